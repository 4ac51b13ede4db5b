/** fast-check's settings: quick and repeatable, unless the environment asks for more. */
export const runs = (numRuns) => ({
  numRuns: Number(process.env.FUZZ_RUNS ?? numRuns),
  seed: Number(process.env.FUZZ_SEED ?? 1),
})
