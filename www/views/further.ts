/** The views that the first plot does not need. They are fetched after it. */
export { ageView as age } from "./age.ts";
export { characteristicView as characteristic } from "./characteristic.ts";
export { chartView as chart } from "./chart.ts";
export { dataView as data } from "./data.ts";
export { diagramView as diagram } from "./diagram.ts";
export { kernelView as kernel } from "./kernel.ts";
export { orbitView as orbit } from "./orbit.ts";
export { portraitView as portrait } from "./portrait.ts";
export { returnView as returnMap } from "./return-map.ts";
export { spectrumView as spectrum } from "./spectrum.ts";
