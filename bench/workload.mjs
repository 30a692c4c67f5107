/** The benchmark's models and its main job. */

export const mackeyGlass = `x' = beta*x(t - tau)/(1 + x(t - tau)^n) - gamma*x
beta = 2; gamma = 1; n = 10; tau = 2
history x = 0.5`;

/** With these rates it oscillates over most of the same range of delays, so the runs are as busy. */
export const nicholson = `x' = p*x(t - tau)*exp(-x(t - tau)) - delta*x
p = 30; delta = 1; tau = 2
history x = 0.5`;

export const scan = { param: "tau", from: 0.3, to: 2, count: 1000, transient: 250, duration: 50 };
