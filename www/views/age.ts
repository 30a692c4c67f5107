/** An age density: its profile at a moment that can be played, and a heat map over age and time. */
import type { AgeProfile } from "../../js/calls.ts";
import { ageProfiles } from "../analyses/present.ts";
import { around, extent, type Figure, legendEntry } from "../plot/figure.ts";
import { heatColours, heatSteps } from "../plot/palette.ts";
import { Plot } from "../plot/plot.ts";
import { element } from "../support/dom.ts";
import { number, symbol } from "../support/format.ts";

import { type Contents, playButton } from "./view.ts";

/** How long the whole run takes to play, in milliseconds. */
const showing = 16_000;

function profileFigure({ name, age, t, density }: AgeProfile, row: number): Figure {
  const moment = `t = ${number(t[row])}`;
  return {
    x: { label: "age", range: extent(age) },
    y: { label: symbol(name), range: around([0], ...density) },
    layers: [
      { shape: "area", x: age, y: density[row], colour: "blue", opacity: 0.15 },
      { shape: "line", x: age, y: density[row], colour: "blue", name: symbol(name), legend: moment },
    ],
    summary: `${symbol(name)} by age at ${moment}.`,
  };
}

function heatFigure({ name, age, t, density }: AgeProfile, seek: (share: number) => void): Figure {
  const values = age.flatMap((_, column) => density.map((row) => row[column]));
  const top = extent(values)[1];
  // The old are far fewer than the young, and would be invisible on an even scale.
  const shade = (value: number) => Math.round(Math.sqrt(Math.max(0, value / top)) * (heatSteps - 1));
  const key = heatColours.map((colour, stop) =>
    legendEntry("band", colour, number(top * (stop / (heatColours.length - 1)) ** 2, 2)),
  );
  const describe = (index: number) => `${symbol(name)} = ${number(values[index])}`;
  return {
    x: { label: "t", range: extent(t) },
    y: { label: "age", range: extent(age) },
    layers: [
      {
        shape: "cells",
        x: t,
        y: age,
        colour: "cold",
        cells: { values, shade, shades: "heat" },
        name: symbol(name),
        describe,
      },
      ...key,
    ],
    pick: (time) => seek(time / t[t.length - 1]),
    summary: `${symbol(name)} over age and time, at most ${number(top)}.`,
  };
}

export const ageView: Contents = {
  mount(lab) {
    let [share, playing, waiting] = [0.5, false, false];
    const seek = (to: number) => {
      share = Math.min(1, Math.max(0, to));
      lab.tell("result");
    };
    const play = playButton(() => {
      playing = !playing;
      seek(share);
    });
    const time = element("input", {
      type: "range",
      min: "0",
      max: "1",
      step: "0.005",
      "aria-label": "Time of the age profile",
    });
    time.addEventListener("input", () => seek(time.valueAsNumber));
    const profile = new Plot(lab, "age", this.title, play.node, element("label", { class: "choice" }, "t", time));
    const heat = new Plot(lab, "cohorts", "Age and time");

    return {
      content: [element("div", { class: "pair" }, profile.element, heat.element)],
      render(scene) {
        const analysis = lab.ask(ageProfiles, scene);
        const found = analysis.result?.find(({ name }) => name === scene.variable) ?? analysis.result?.[0];
        const shown = found?.t.length ? found : undefined;
        play.show(playing);
        time.value = String(share);
        if (analysis.result || analysis.error) {
          const row = Math.round(share * ((shown?.t.length ?? 1) - 1));
          profile.show([shown, row], () => shown && profileFigure(shown, row));
          heat.show([shown], () => shown && heatFigure(shown, seek), shown && { x: shown.t[row] });
        }
        const asked = performance.now();
        if (playing && !waiting) {
          waiting = true;
          requestAnimationFrame(() => {
            waiting = false;
            if (playing) seek((share + Math.min(100, performance.now() - asked) / showing) % 1);
          });
        }
        return { basis: [analysis], notes: [found?.stopped?.message] };
      },
    };
  },
};
