/** Keeps one result up to date with its input: starts work when a view asks, and cancels what is out of date. */
import { messageOf } from "../support/dom.ts";
import type { Jobs } from "./jobs.ts";
import { background, type Pool } from "./pool.ts";

export interface Work<Result> {
  /** On the present model, unless another's text is given. */
  run<Name extends keyof Jobs>(
    name: Name,
    options: Jobs[Name]["options"],
    text?: string,
  ): Promise<Jobs[Name]["result"]>;
  /** Shows a result that is not the last, with the share of the work that is done. */
  show(result: Result, progress: number): void;
  /** Waits until the input has rested, so that costly work does not compete with a moving slider. */
  rest(): Promise<void>;
  /** The last result for this model, from any input. */
  previous?: Result;
}

export interface Status {
  /** The result or error belongs to the present input. */
  fresh: boolean;
  /** Nothing has come yet for this model, so anything on show belongs to another. */
  blank: boolean;
  done: boolean;
  progress: number;
  error?: string;
}

/** A handler for a failure that only means that there is nothing to show. Cancellation is passed on. */
export function unlessAborted<Value>(otherwise: Value): (error: Error) => Value {
  return (error) => {
    if (error.name === "AbortError") throw error;
    return otherwise;
  };
}

/** In milliseconds. Work that has shown nothing yet gets this long to do so, or a drag would starve it. */
const patience = 400;
const restTime = 160;

export class Analysis<Input, Result> implements Status {
  result?: Result;
  error?: string;
  done = false;
  progress = 0;
  #wanted?: { text: string; input: Input; key: string };
  #source?: unknown;
  #shownKey?: string;
  #running?: { key: string; control: AbortController; shielded: boolean };

  constructor(
    private readonly compute: (input: Input, work: Work<Result>) => Promise<Result>,
    private readonly changed: () => void,
    private readonly pool: Pool = background,
  ) {}

  get fresh() {
    return this.#shownKey === this.#wanted?.key;
  }

  get blank() {
    return this.#shownKey === undefined;
  }

  /** Several views ask with the same `source`, and again when the result comes, so its input is worked out once. */
  want<Source>(text: string, source: Source, inputOf: (source: Source) => Input): this {
    if (source === this.#source && (this.done || this.#running)) return this;
    this.#source = source;
    const input = inputOf(source);
    const key = JSON.stringify(input);
    if (text !== this.#wanted?.text) {
      this.#cancel();
      this.result = this.error = this.#shownKey = undefined;
    } else if (key === this.#wanted.key && (this.done || this.#running)) return this;
    this.#wanted = { text, input, key };
    this.done = false;
    this.progress = 0;
    if (!this.#running?.shielded) this.#start(this.#wanted);
    return this;
  }

  /** Stops unfinished work. The next `want` starts it again. */
  sleep() {
    this.#cancel();
  }

  #cancel() {
    this.#running?.control.abort();
    this.#running = undefined;
  }

  #start({ text, input, key }: { text: string; input: Input; key: string }) {
    this.#cancel();
    const running = { key, control: new AbortController(), shielded: true };
    const { signal } = running.control;
    this.#running = running;
    const giveWay = () => {
      clearTimeout(timer);
      running.shielded = false;
      if (!signal.aborted && this.#wanted && this.#wanted.key !== key) this.#start(this.#wanted);
    };
    const timer = setTimeout(giveWay, patience);
    const publish = (result: Result | undefined, progress: number, done: boolean, error?: string) => {
      if (signal.aborted) return;
      Object.assign(this, { result, error, progress, done });
      this.#shownKey = key;
      if (this.#wanted?.key !== key) this.done = false;
      if (done) this.#running = undefined;
      giveWay();
      this.changed();
    };
    this.compute(input, {
      previous: this.result,
      run: (name, options, other) => this.pool.run(other ?? text, name, options, signal),
      show: (result, progress) => publish(result, progress, false),
      async rest() {
        giveWay();
        await new Promise((resume) => setTimeout(resume, restTime));
        signal.throwIfAborted();
      },
    }).then(
      (result) => publish(result, 1, true),
      (error) => {
        publish(undefined, 1, true, messageOf(error));
        running.control.abort();
      },
    );
  }
}
