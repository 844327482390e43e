/** Settings for fast-check: seeded and quick, unless the fuzz task says otherwise. */
export function seeded(runs) {
  return {
    seed: Number(Deno.env.get("GPT_FUZZ_SEED") ?? 20240229),
    numRuns: Math.ceil(runs * Number(Deno.env.get("GPT_FUZZ_SCALE") ?? 1)),
  };
}
