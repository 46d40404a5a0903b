"use strict";
const list = document.getElementById("point");
const markers = document.querySelectorAll('g[id^="point-"]');
const pointOf = (marker) => Number(marker.id.split("-")[2]);

function choose(index) {
  list.value = index;
  document.querySelectorAll(".design").forEach((design, i) => { design.hidden = i !== index; });
  markers.forEach((marker) => marker.classList.toggle("chosen", pointOf(marker) === index));
}

if (list) {
  list.addEventListener("change", () => choose(Number(list.value)));
  markers.forEach((marker) => marker.addEventListener("click", () => choose(pointOf(marker))));
  choose(Number(list.value));
}
