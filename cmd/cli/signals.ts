/** Letting a write that has begun finish before a signal ends the program. */

const STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

let release: (() => void) | undefined;
let pending: number | undefined;

/** From now until `releaseSignals`, a signal is noted instead of obeyed. */
export function holdSignals(): void {
  if (release) return;
  const undo = Object.entries(STATUS).flatMap(([name, status]) => {
    const note = () => void (pending = status);
    try {
      Deno.addSignalListener(name as Deno.Signal, note);
    } catch {
      return []; // this system has no such signal
    }
    return [() => Deno.removeSignalListener(name as Deno.Signal, note)];
  });
  release = () => undo.forEach((remove) => remove());
}

/** The exit status for a signal that came while they were held, if one did. */
export async function releaseSignals(): Promise<number | undefined> {
  if (!release) return undefined;
  // A signal reaches its listener by way of another thread.
  await new Promise((resolve) => setTimeout(resolve, 20));
  release();
  release = undefined;
  return pending;
}
