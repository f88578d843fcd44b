// Streamlit draws each new chart twice: hidden, before it has measured the width, and then again. Plotly finds
// the width by itself, so style.css shows the first drawing, and this leaves out any that would only repeat it.

const alike = (one, other) => one === other || JSON.stringify(one) === JSON.stringify(other);
const butForWidth = ({ width, ...layout }) => layout;

function drawOnce(plotly) {
  const react = plotly.react;
  const configs = new WeakMap();

  function repeats(chart, figure) {
    if (!chart.layout || !figure.layout || configs.get(chart) !== figure.config) return false;
    const width = chart.layout.width ?? chart.clientWidth; // This one is rounded, and a column's is not.
    if (!(Math.abs(figure.layout.width - width) < 1)) return false;
    return alike(butForWidth(figure.layout), butForWidth(chart.layout)) && alike(figure.data, chart.data);
  }

  plotly.react = (chart, figure, ...rest) => {
    if (repeats(chart, figure)) {
      chart.layout.width = figure.layout.width; // Streamlit reads it back.
      return Promise.resolve(chart);
    }
    configs.set(chart, figure.config);
    chart.tabIndex = 0; // Or the tab around it searches the whole drawing for something to focus.
    return react(chart, figure, ...rest);
  };
  Object.defineProperty(window, "Plotly", { value: plotly, writable: true });
}

// Streamlit loads Plotly with the first chart.
if (window.Plotly) drawOnce(window.Plotly);
else Object.defineProperty(window, "Plotly", { set: drawOnce, configurable: true });
