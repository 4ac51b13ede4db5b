/** Seeded and quick by default. `FUZZ_RUNS` and `FUZZ_SEED` make a longer or another run. */
export function fuzzing(runs) {
  return {
    numRuns: Number(process.env.FUZZ_RUNS ?? runs),
    seed: Number(process.env.FUZZ_SEED ?? 1),
  }
}
