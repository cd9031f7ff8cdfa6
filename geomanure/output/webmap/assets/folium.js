// What folium's own elements expect of jQuery and of the marker plugin, neither of which the page loads.

window.$ =
  window.$ ||
  ((source) => {
    if (source === document) return { ready: (run) => document.addEventListener("DOMContentLoaded", run) };
    const holder = document.createElement("template");
    holder.innerHTML = source.trim();
    return [...holder.content.childNodes];
  });

// folium.Icon becomes a pin of its colour. Its picture would need a font from the network.
L.AwesomeMarkers = L.AwesomeMarkers || {
  icon({ markerColor = "blue" }) {
    const pin = document.createElement("div");
    pin.className = "gm-pin";
    pin.style.background = { lightred: "salmon", darkpurple: "indigo" }[markerColor] || markerColor;
    const place = { iconSize: [24, 24], iconAnchor: [12, 29], popupAnchor: [0, -29] };
    return L.divIcon({ html: pin.outerHTML, className: "", ...place });
  },
};
