/** embed.js: a plain script, so that it can be pasted anywhere, which loads the module that lies beside it. */

const script = document.currentScript as HTMLScriptElement | null;
const address = script ? new URL("assets/element.js", script.src).href : "./assets/element.js";

import(address).catch(() => {
  for (const lab of document.querySelectorAll("hopf-lab"))
    lab.textContent = "This figure could not load. Its host must send the header Access-Control-Allow-Origin.";
});

export {};
