// Written for any browser. The newest things that app.js needs came with Chrome 86 and Firefox 79.
if (!Element.prototype.replaceChildren || !window.WeakRef || !window.SubmitEvent) document.getElementById("old-browser").removeAttribute("hidden");
