// Finds what a reader would trip over in a framed report, and writes it out for tests/report.rs.
/* exported probe */
function probe(view) {
  const all = (selector) => [...view.document.querySelectorAll(selector)];
  all("details").forEach((details) => { details.open = true; });
  const style = (element) => view.getComputedStyle(element);
  const luminance = (color) => {
    const [r, g, b] = color.match(/[\d.]+/g).map((channel) => ((channel / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const backdrop = (element) => style(element).backgroundColor === "rgba(0, 0, 0, 0)" ? backdrop(element.parentElement) : style(element).backgroundColor;
  const contrast = (element) => Math.exp(Math.abs(Math.log(luminance(style(element).color) / luminance(backdrop(element)))));
  const size = (element) => parseFloat(style(element).fontSize) * (element.getScreenCTM ? element.getScreenCTM().a : 1);
  const isClipped = (text) => {
    const box = text.getBBox();
    return box.x < -1 || box.y < -1 || box.x + box.width > 401 || box.y + box.height > 251;
  };
  const least = (values) => values.reduce((a, b) => Math.min(a, b));
  document.getElementById("found").textContent = JSON.stringify({
    width: view.document.documentElement.scrollWidth,
    charts: all("figure").filter((figure) => figure.getBoundingClientRect().height > 30).length,
    smallestText: least(all("figure text, figure small, figure th, .figure").map(size)),
    leastContrast: least(all(".heat td, .caution, .quiet, .headlines b, figcaption, a").map(contrast)),
    clipped: all("figure text").filter(isClipped).length,
    scrolling: all("figure .scroll").filter((frame) => frame.scrollWidth > frame.clientWidth).length,
    dark: luminance(backdrop(view.document.body)) < 0.2,
  });
}
