// Every control on the page, with the value that it shows. Those in a form are left out, since
// nothing is set there until the form is submitted.
() => {
  const text = (element) => element?.textContent.trim() ?? null;
  const input = (control) => control.querySelector("input");
  const valueOf = {
    stSlider: (control) => text(control.querySelector("[data-testid=stSliderThumbValue]")),
    stSelectbox: (control) => input(control).value,
    stNumberInput: (control) => input(control).value,
    stTextInput: (control) => input(control).value,
    stCheckbox: (control) => input(control).checked,
    stRadio: (control) => text(control.querySelector("[data-testid=stRadioOption][data-selected]")),
    stButtonGroup: (control) => text(control.querySelector("[role=radio][aria-checked=true]")),
    stTabs: (control) => text(control.querySelector("[role=tab][aria-selected=true]")),
    stMultiSelect: (control) => {
      const tags = control.querySelectorAll(".react-aria-ComboBox [data-tag]");
      return Array.from(tags, (tag) => tag.ariaLabel).sort();
    },
  };

  const found = [];
  for (const [kind, value] of Object.entries(valueOf)) {
    document.querySelectorAll(`[data-testid=${kind}]`).forEach((control, position) => {
      if (control.closest("[data-testid=stForm]")) return;
      const holder = kind === "stTabs" ? control : control.closest(".stElementContainer");
      const key = holder.className.match(/st-key-(\S+)/)?.[1] ?? "";
      if (kind === "stTabs" && key === "") return; // such tabs only fold a form
      const label = kind === "stTabs" ? "" : control.querySelector("[data-testid=stWidgetLabel]");
      found.push({
        kind,
        position,
        key,
        label: label ? text(label) : "",
        value: value(control),
        usable: control.checkVisibility() && (kind === "stTabs" || !input(control)?.disabled),
      });
    });
  }
  return found;
};
