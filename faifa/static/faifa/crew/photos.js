// One photo for each order. They are too large for the store, so they are kept in IndexedDB.

import { user } from "../phone/store.js";

const LONGEST_SIDE = 1600; // a dial is still legible
const QUALITY = 0.7;
const MINE = `${user}/`;

// It ends once the change is on the disk.
function inStore(mode, act) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("faifa-photos");
    opening.onupgradeneeded = () => opening.result.createObjectStore("photos");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("photos", mode, { durability: "strict" });
      const request = act(transaction.objectStore("photos"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

export const photoOf = (number) => inStore("readonly", (photos) => photos.get(MINE + number));

// Drawing it also leaves out what the camera noted in the file, such as the place.
export async function draw(photo, canvas) {
  const picture = await createImageBitmap(photo);
  const scale = Math.min(1, LONGEST_SIDE / Math.max(picture.width, picture.height));
  Object.assign(canvas, { width: Math.ceil(picture.width * scale), height: Math.ceil(picture.height * scale) });
  canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
  picture.close();
}

export async function keepPhoto(number, file) {
  const canvas = document.createElement("canvas");
  await draw(file, canvas);
  const small = await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", QUALITY));
  if (!small) throw new Error("The picture could not be written.");
  await inStore("readwrite", (photos) => photos.put(small, MINE + number));
}

export async function removePhotos(isWanted) {
  for (const key of await inStore("readonly", (photos) => photos.getAllKeys())) {
    if (key.startsWith(MINE) && !isWanted(key.slice(MINE.length))) await inStore("readwrite", (photos) => photos.delete(key));
  }
}
