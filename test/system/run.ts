// `npm run test:system`: checks its options, and has Vitest run the system test with them.
import { spawnSync } from 'node:child_process'
import { Command, InvalidArgumentError, Option } from 'commander'

function count(text) {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.')
  return Number(text)
}

const options = new Command('npm run test:system --')
  .description('Plays random sequences of steps on a real server, and compares it with a model.')
  .option('--seeds <count>', 'how many sequences to draw', count, 20)
  .option('--first <seed>', 'the first seed', count, 1)
  .option('--steps <count>', 'the steps in each', count, 25)
  .addOption(
    new Option('--store <name>', "the queue's").choices(['sqlite', 'redis']).default('sqlite'),
  )
  .option('--jobs <count>', 'how many to play side by side', count, 6)
  .option('--shorten-ms <ms>', 'the time for shortening each that fails', count, 180_000)
  .option('--max-failures <count>', 'stop after this many', count, 3)
  .option('--play <steps>', 'play this sequence, as a failure prints it, in place of seeds')
  .addOption(
    new Option('--setup <name>', 'the config for --play')
      .choices(['recipe', 'retrying', 'unordered'])
      .default('recipe'),
  )
  .option('--release <version>', 'test an earlier release, such as 0.2.0')
  .parse()
  .opts()

const vitest = ['node_modules/vitest/vitest.mjs', 'run', 'test/system/system.service.test.ts']
const env = { ...process.env, SYSTEM_TEST: JSON.stringify(options) }
process.exitCode = spawnSync(process.execPath, vitest, { env, stdio: 'inherit' }).status ?? 1
