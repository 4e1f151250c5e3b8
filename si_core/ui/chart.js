// One Plotly chart that is updated in place. Streamlit calls this again whenever `data` changes.

const PHONE_WIDTH = 600;
const KEY_STEPS = { ArrowUp: -1, ArrowDown: 1 };

function loadPlotly(path) {
  // Streamlit's own charts may overwrite window.Plotly, so the reference is taken on loading.
  window.mrtPlotly ??= new Promise((resolve, reject) => {
    // The address from which the page was loaded has any sub-path whole. The present one may not:
    // a visit to the home page turns "/mrt/data" into "/mrt".
    const [pageLoad] = performance.getEntriesByType("navigation");
    const script = document.createElement("script");
    script.src = new URL(path, pageLoad.name);
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      delete window.mrtPlotly; // so that the next chart tries again
      reject(new Error(`${script.src} could not be loaded`));
    };
    document.head.append(script);
  });
  return window.mrtPlotly;
}

function theme(element) {
  const { color, fontFamily } = getComputedStyle(element);
  const grid = "rgba(138, 143, 152, 0.2)";
  const clear = "rgba(0, 0, 0, 0)";
  const axis = { gridcolor: grid, zerolinecolor: grid, linecolor: grid };
  return {
    layout: {
      font: { color, family: fontFamily, size: 13 },
      paper_bgcolor: clear,
      plot_bgcolor: clear,
      xaxis: { ...axis, showgrid: false },
      yaxis: axis,
      modebar: { bgcolor: clear, color: "#8a8f98", activecolor: color },
    },
  };
}

function letRowsBeChosen(plot, choices, chosen, choose) {
  plot.tabIndex = 0;
  plot.role = "group";
  plot.ariaLabel = "Moderators. The up and down keys choose one.";
  // By position, so that a row's label and its empty stretches count as well as its points.
  plot.onpointerdown = (event) => {
    if (!plot.layout || event.target.closest(".modebar")) return;
    const { height, margin } = plot.layout;
    const fromTop = event.clientY - plot.getBoundingClientRect().top - margin.t;
    const row = Math.floor((fromTop / (height - margin.t - margin.b)) * choices.length);
    if (choices[row] !== undefined) choose(choices[row]);
  };
  plot.onkeydown = (event) => {
    if (!(event.key in KEY_STEPS)) return;
    const next = choices[choices.indexOf(chosen) + KEY_STEPS[event.key]];
    if (next === undefined) return;
    choose(next);
    event.preventDefault();
  };
}

function draw(Plotly, plot, figure, config) {
  const width = plot.clientWidth;
  // A figure says in `meta.narrow` how to lay it out on a phone, and may say below what width.
  const { meta } = figure.layout;
  const narrow = width < (meta?.narrowBelow ?? PHONE_WIDTH) ? meta?.narrow : {};
  const layout = { ...figure.layout, ...narrow, width, template: theme(plot) };
  plot.style.height = `${layout.height}px`;
  if (!plot.isConnected) {
    Plotly.purge(plot);
  } else if (width > 0) {
    Plotly.react(plot, figure.data, layout, config);
  }
}

function drawOnResizeOrNewTheme(plot) {
  // An observer also reports the size at the start, which makes the first drawing.
  new ResizeObserver(() => {
    if (plot.layout?.width !== plot.clientWidth) plot.draw();
  }).observe(plot);
  // A change of theme shows as a change of the text's colour, which the style sheet animates.
  plot.addEventListener("transitionend", (event) => {
    if (event.target === plot) plot.draw();
  });
}

function afterNextPaint(action) {
  requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(action)));
}

export default function ({ data, parentElement, setTriggerValue }) {
  const plot = parentElement.querySelector(".mrt-chart");
  const { config, ...figure } = JSON.parse(data.json);
  const { choices, chosen } = data;
  if (!plot.style.height) plot.style.height = `${figure.layout.height}px`;
  if (choices.length > 0) {
    const choose = (name) => setTriggerValue("clicked", name);
    letRowsBeChosen(plot, choices, chosen, choose);
  }
  loadPlotly(data.library).then((Plotly) => {
    const isNew = plot.draw === undefined;
    plot.draw = () => draw(Plotly, plot, figure, config);
    const forest = plot.closest(".st-key-pair")?.querySelector(".st-key-forest");
    if (isNew) {
      drawOnResizeOrNewTheme(plot);
    } else if (forest && choices.length === 0) {
      afterNextPaint(() => plot.draw()); // the figure beside a forest plot lets that go first
    } else {
      plot.draw();
    }
  });
}
