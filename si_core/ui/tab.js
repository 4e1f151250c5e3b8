// Tells the server which visit this tab belongs to. The token lives in sessionStorage, which
// outlasts a reload, and which no other tab, link or history entry can read.

const random = () =>
  Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(16).padStart(8, 0)).join("");

function stored(name, value) {
  try {
    return value === undefined ? sessionStorage[name] : (sessionStorage[name] = value);
  } catch {
    return value; // storage is blocked, so this page load is all that there is
  }
}

// Escape in a list box would clear its choice. Leaving the box and coming back closes the list,
// and keeps both the choice and the keyboard's place.
function escape(event) {
  const box = event.target;
  if (event.key !== "Escape" || !box.closest(".stSelectbox, .stMultiSelect")) return;
  event.stopImmediatePropagation();
  box.blur();
  requestAnimationFrame(() => document.activeElement === document.body && box.focus());
}

export default function ({ data, setStateValue }) {
  window.addEventListener("keydown", (window.mrtEscape ??= escape), true);
  const tab = (window.mrtTab ??= {
    token: stored("mrtToken") ?? stored("mrtToken", random()),
    load: random(),
    reloaded: performance.getEntriesByType("navigation")[0]?.type !== "navigate",
    held: stored("mrtHeld") === "true",
  });
  if (data.held !== null) stored("mrtHeld", (tab.held = data.held));
  if (data.stale) location.reload();
  else if (data.known?.load !== tab.load || data.known.held !== tab.held) setStateValue("tab", { ...tab });
}
