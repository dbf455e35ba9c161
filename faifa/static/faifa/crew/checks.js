// What the phone can tell about a result by itself. The server checks it again.

import { doubtsAbout, faultsIn, say } from "../phone/doubts.js";
import { $ } from "../phone/elements.js";

const labelOf = (name) => $(`#order [name=${name}]`).labels[0].querySelector("strong").textContent;
const anyOf = (meter, values) => meter.fields.some((field) => field.column in values);

// Faults stop the save. Doubts may be confirmed: a broken meter cannot be read.
export function check(order, values) {
  const [faults, doubts] = [[], []];
  if (order.old && (order.must_read || anyOf(order.old, values))) {
    faults.push(...faultsIn(order.old, values));
    doubts.push(...doubtsAbout(order.old, values));
  } else if (order.old) {
    doubts.push(say("unread"));
  }
  if (order.new && (order.new.needed || values.meter_number || anyOf(order.new, values))) {
    if (!values.meter_number) faults.push(say("missing", { label: labelOf("meter_number") }));
    else if (order.old && values.meter_number === order.meter) doubts.push(say("sameMeter"));
    faults.push(...faultsIn(order.new, values));
  }
  if (order.is_test && !/^[-+]?\d{1,4}(\.\d{1,2})?$/.test(values.error_percent ?? "")) {
    faults.push(say(values.error_percent ? "notANumber" : "missing", { label: labelOf("error_percent") }));
  }
  return { faults, doubts };
}
