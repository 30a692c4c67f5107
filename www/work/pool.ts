/** Workers shared by every lab on the page. No model runs on the main thread, so none can freeze it. */
import type { Jobs } from "./jobs.ts";
import { engineModule } from "./wasm.ts";
import type { Reply, Request } from "./worker.ts";

interface Job {
  request: Request;
  signal?: AbortSignal;
  resolve(result: never): void;
  reject(reason: unknown): void;
}

/** How long a cancelled job may go on, in milliseconds, before its worker is replaced. Most end sooner. */
const grace = 150;
let script: string | undefined;

class Hand {
  job?: Job;
  #worker?: Worker;
  #hasEngine = false;
  #deadline?: ReturnType<typeof setTimeout>;

  constructor(private readonly freed: () => void) {}

  take(job: Job, engine: WebAssembly.Module) {
    this.job = job;
    job.signal?.addEventListener("abort", this.#cancel);
    try {
      this.#worker ??= this.#hire();
      if (!this.#hasEngine) this.#worker.postMessage(engine);
      this.#hasEngine = true;
      this.#worker.postMessage(job.request);
    } catch {
      this.#finish({ crashed: true });
    }
  }

  prepare() {
    try {
      this.#worker ??= this.#hire();
    } catch {
      // The first job tries again, and reports the failure.
    }
  }

  #hire(): Worker {
    // A blob, because a worker's file is cross-origin in a sandboxed frame and under embed.js.
    script ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    const worker = new Worker(script);
    worker.onmessage = ({ data }) => this.#finish(data);
    worker.onerror = (event) => {
      event.preventDefault();
      this.#finish({ crashed: true });
    };
    this.#hasEngine = false;
    return worker;
  }

  #cancel = () => {
    this.#deadline = setTimeout(() => this.#finish({ crashed: true }), grace);
  };

  #finish({ result, fault, crashed }: Reply) {
    const { job } = this;
    this.job = undefined;
    clearTimeout(this.#deadline);
    job?.signal?.removeEventListener("abort", this.#cancel);
    if (crashed) {
      this.#worker?.terminate();
      this.#worker = undefined;
      job?.reject(new Error("The computation's worker failed, or this site forbids workers. Any change tries again."));
    } else if (job?.signal?.aborted) job.reject(job.signal.reason);
    else if (fault) job?.reject(Object.assign(new Error(fault.message), fault));
    else job?.resolve(result as never);
    this.freed();
  }
}

export class Pool {
  readonly #queue: Job[] = [];
  readonly #hands: Hand[];
  #engine?: WebAssembly.Module;

  constructor(readonly size: number) {
    this.#hands = Array.from({ length: size }, () => new Hand(() => this.#deal()));
  }

  async run<Name extends keyof Jobs>(
    text: string,
    name: Name,
    options: Jobs[Name]["options"],
    signal?: AbortSignal,
  ): Promise<Jobs[Name]["result"]> {
    if (!this.#engine) {
      // A worker is slow to start once the page is busy drawing, so each pool starts one while the engine loads.
      for (const pool of [foreground, brief, background]) pool.#hands[0].prepare();
      this.#engine = await engineModule();
    }
    return new Promise((resolve, reject) => {
      this.#queue.push({ request: { text, name, options }, signal, resolve, reject });
      this.#deal();
    });
  }

  #deal() {
    for (const hand of this.#hands) {
      while (this.#engine && !hand.job) {
        const job = this.#queue.shift();
        if (!job) return;
        if (job.signal?.aborted) job.reject(job.signal.reason);
        else hand.take(job, this.#engine);
      }
    }
  }
}

/** Kept free for what must follow a slider frame by frame. */
export const foreground = new Pool(1);
/** For single answers, such as the verdict's, which must not queue behind a sweep of a costly model. */
export const brief = new Pool(2);
export const background = new Pool(Math.min(6, Math.max(2, (navigator.hardwareConcurrency || 2) - 1)));
