// Shows the counts of the pair under the pointer. The rest of the page needs no script.
for (const view of document.querySelectorAll(".view")) {
  const image = view.querySelector("img");
  const readout = view.querySelector(".readout");
  const labels = view.querySelectorAll(".down bdi");
  const [covered, valid] = JSON.parse(view.querySelector("script").textContent);
  const place = (share) => Math.max(0, Math.min(labels.length - 1, Math.floor(share * labels.length)));
  const name = (index) => {
    const label = labels[index].cloneNode(true);
    label.className = "word";
    return label;
  };
  const show = (event) => {
    const box = image.getBoundingClientRect();
    const row = place((event.clientY - box.top) / box.height);
    const column = place((event.clientX - box.left) / box.width);
    if (row === column) return readout.replaceChildren(name(row));
    // The counts are those of the lower triangle, row by row.
    const high = Math.max(row, column);
    const index = (high * (high - 1)) / 2 + Math.min(row, column);
    const [part, whole] = [covered[index], valid[index]].map((n) => n.toLocaleString("en"));
    readout.replaceChildren(name(row), " and ", name(column), `: ${part} of ${whole} tuples`);
  };
  image.addEventListener("pointermove", show);
  image.addEventListener("pointerdown", show);
}
