// One Plotly chart that is updated in place. Streamlit calls this again whenever `data` changes.

function library(address) {
  // Streamlit's own charts may overwrite window.Plotly, so the reference is taken on loading.
  return (window.mrtPlotly ??= new Promise((loaded, failed) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = () => loaded(window.Plotly);
    script.onerror = () => failed(delete window.mrtPlotly);
    document.head.append(script);
  }));
}

function theme(element) {
  const { color, fontFamily } = getComputedStyle(element);
  const grid = "rgba(138, 143, 152, 0.2)", clear = "rgba(0, 0, 0, 0)";
  const axis = { gridcolor: grid, zerolinecolor: grid, linecolor: grid };
  const font = { color, family: fontFamily, size: 13 };
  return {
    layout: {
      font, paper_bgcolor: clear, plot_bgcolor: clear,
      xaxis: { ...axis, showgrid: false }, yaxis: axis,
      modebar: { bgcolor: clear, color: "#8a8f98", activecolor: color },
    },
  };
}

export default function ({ data, parentElement, setTriggerValue }) {
  const plot = parentElement.querySelector(".mrt-chart");
  const { config, ...figure } = JSON.parse(data.json);
  plot.style.height ||= `${figure.layout.height}px`;
  const { choices, chosen } = data;
  if (choices.length) {
    const choose = (name) => name !== undefined && (setTriggerValue("clicked", name), true);
    const { height, margin } = figure.layout;
    plot.tabIndex = 0;
    plot.role = "group";
    plot.ariaLabel = "Moderators. The up and down keys choose one.";
    // By position, so that a row's label and its empty stretches count as well as its points.
    plot.onpointerdown = ({ clientY, target }) => {
      const down = clientY - plot.getBoundingClientRect().top - margin.t;
      const row = Math.floor((down / (height - margin.t - margin.b)) * choices.length);
      if (!target.closest(".modebar")) choose(choices[row]);
    };
    plot.onkeydown = (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (choose(choices[choices.indexOf(chosen) + step])) event.preventDefault();
    };
  }
  library(data.library).then((Plotly) => {
    const first = !plot.draw;
    plot.draw = () => {
      // A figure with panels side by side says in `meta.narrow` how to stack them on a phone.
      const width = plot.clientWidth, narrow = width < 600 ? figure.layout.meta?.narrow : {};
      const layout = { ...figure.layout, ...narrow, width, template: theme(plot) };
      plot.style.height = `${layout.height}px`;
      if (!plot.isConnected) Plotly.purge(plot);
      else if (layout.width) Plotly.react(plot, figure.data, layout, config);
    };
    // The figure beside a forest plot waits until the forest has been painted.
    const beside = !choices.length && plot.closest(".st-key-pair")?.querySelector(".st-key-forest");
    const later = () => requestAnimationFrame(() => setTimeout(() => plot.draw()));
    if (!first) return beside ? requestAnimationFrame(later) : plot.draw();
    new ResizeObserver(() => plot.layout?.width !== plot.clientWidth && plot.draw()).observe(plot);
    // A change of theme shows as a change of the text's colour, which the style sheet animates.
    plot.addEventListener("transitionend", (event) => event.target === plot && plot.draw());
  });
}
