// Asking the server, at the meter, whether to cut. Anything but a fresh yes is a no.
// An answer is never stored, so it outlives neither a reload nor a look at another order.

import { say } from "../phone/doubts.js";
import { call, link } from "../phone/server.js";
import { whyNot } from "./orders.js";

let question = null;

export const forgetAnswer = () => (question = null);

// It gives whether the crew may cut. An answer's age is counted from the asking.
export async function ask(order, whileWaiting) {
  const asked = (question = { at: Date.now(), uptime: performance.now() });
  whileWaiting();
  const answer = await call("start/", new URLSearchParams({ order: order.number }));
  const trouble = say(!link.signal ? "askNoSignal" : link.signedIn ? "askFailed" : "askSignedOut");
  asked.answer = answer?.go === true ? answer : { why: answer?.why ?? trouble };
  return asked.answer.go === true;
}

// One clock can be set back, and the other may stop while the phone sleeps.
function secondsLeft() {
  const byDate = Date.now() - question.at;
  const age = Math.max(byDate, performance.now() - question.uptime);
  return byDate < 0 ? 0 : Math.floor(question.answer.seconds - age / 1000);
}

// What to tell the crew about a disconnection now.
export function verdict(order) {
  const no = (why) => ({ heading: say("doNotCut"), why, tone: "bad" });
  const notYet = (why) => ({ heading: say("askFirst"), why: say(why), tone: "warn" });
  if (question && !question.answer) return notYet("asking");
  if (question && !question.answer.go) return no(question.answer.why);
  if (whyNot(order)) return no(whyNot(order));
  if (!question) return notYet("askAtMeter");
  const left = secondsLeft();
  if (!(left > 0)) return no(say("stale"));
  const time = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  return { heading: say("mayCut"), why: say("goodFor", { time }), tone: "good", go: true };
}
