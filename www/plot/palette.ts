/** The figures' colours. The hues follow Okabe and Ito's set, which colour-blind readers can tell apart. */

/** Light, then dark. `card` must match --card in styles/theme.css. */
const colours = {
  card: [0xffffff, 0x1a1e26],
  ink: [0x1c2330, 0xe8ebf1],
  muted: [0x5c6675, 0xa0a9b8],
  grid: [0xeceef2, 0x272d38],
  blue: [0x0b6cb8, 0x5cb3f0],
  red: [0xd0500a, 0xff8a50],
  green: [0x008a65, 0x35c9a0],
  purple: [0xb45390, 0xe394c3],
  amber: [0xc98700, 0xf0c04a],
  sky: [0x4aa8de, 0xa8dcff],
  stable: [0xdcecf8, 0x1d3850],
  unstable1: [0xfdeee0, 0x3a2c25],
  unstable2: [0xfbdfc5, 0x4c3426],
  unstable3: [0xf8cfaa, 0x5e3c27],
  unstable4: [0xf4be90, 0x714528],
  unstable5: [0xeea874, 0x874f28],
  cold: [0xf4f8fc, 0x141c2e],
  cool: [0x8cc3e4, 0x1d5d8f],
  warm: [0x2877b8, 0x4fb6c9],
  hot: [0x12265a, 0xf4f3c0],
};

export type Colour = keyof typeof colours;

export const seriesColours: Colour[] = ["blue", "red", "green", "purple", "amber", "sky"];
/** By the number of unstable roots. */
export const countColours: Colour[] = ["stable", "unstable1", "unstable2", "unstable3", "unstable4", "unstable5"];
export const heatColours: Colour[] = ["cold", "cool", "warm", "hot"];
export const heatSteps = 48;

/** As 0xRRGGBBAA. */
export function rgba(colour: Colour, dark: boolean, opacity = 1): number {
  return colours[colour][dark ? 1 : 0] * 256 + Math.round(opacity * 255);
}

export function shadesOf(kind: "counts" | "heat", dark: boolean): number[] {
  const stops = (kind === "counts" ? countColours : heatColours).map((colour) => rgba(colour, dark));
  if (kind === "counts") return stops;
  return Array.from({ length: heatSteps }, (_, step) => {
    const position = (step / (heatSteps - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const channel = (shift: number) => {
      const [from, to] = [(stops[below] >>> shift) & 255, (stops[below + 1] >>> shift) & 255];
      return Math.round(from + (to - from) * (position - below)) * 2 ** shift;
    };
    return channel(24) + channel(16) + channel(8) + 255;
  });
}
