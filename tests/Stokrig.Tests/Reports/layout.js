// Runs in a page that holds each report in frames of several widths, and lists what is wrong with their layout.
window.addEventListener("load", () => {
  const faults = [];
  const frames = document.querySelectorAll("iframe");
  for (const frame of frames) {
    const page = frame.contentDocument;
    const fault = (text) => faults.push(`${frame.title} at ${frame.width} px: ${text}`);
    if (!page.querySelector(".finding")) fault("it has no finding");
    page.querySelectorAll("details").forEach((folded) => (folded.open = true));
    if (page.documentElement.scrollWidth > page.documentElement.clientWidth) fault("it scrolls sideways");
    for (const table of page.querySelectorAll(".table")) {
      if (table.scrollWidth > table.clientWidth + 1) fault(`a table overflows: ${table.textContent.slice(0, 40)}`);
    }
    for (const link of page.querySelectorAll("nav a")) {
      if (!page.getElementById(link.getAttribute("href").slice(1))) fault(`'${link.textContent}' leads nowhere`);
    }
    for (const plot of page.querySelectorAll("svg")) {
      const edge = plot.getBoundingClientRect();
      const texts = [...plot.querySelectorAll("text")].filter((text) => text.textContent.trim());
      const boxes = texts.map((text) => text.getBoundingClientRect());
      boxes.forEach((box, i) => {
        const name = texts[i].textContent;
        const beyond = Math.max(edge.left - box.left, box.right - edge.right, edge.top - box.top, box.bottom - edge.bottom);
        if (beyond > 2) fault(`'${name}' leaves its plot`);
        boxes.slice(0, i).forEach((other, k) => {
          const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
          const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
          if (across > 2 && down > 3) fault(`'${name}' overprints '${texts[k].textContent}'`);
        });
      });
    }
  }
  document.body.textContent = `checked ${frames.length}\n${faults.join("\n")}`;
});
