// The calculator asks only for the registers that the chosen tariff is priced on.
const calculator = document.querySelector("form[data-registers]");
if (calculator) {
  const byTariff = JSON.parse(calculator.dataset.registers);
  const showRegisters = () => {
    const { utility, tariff } = calculator.elements;
    const wanted = byTariff[`${utility.value || "pea"} ${tariff.value}`];
    for (const input of calculator.querySelectorAll(".registers input")) {
      input.disabled = Boolean(wanted) && !wanted.includes(input.name);
      input.closest(".field").hidden = input.disabled;
    }
  };
  calculator.addEventListener("change", showRegisters);
  showRegisters();
}
