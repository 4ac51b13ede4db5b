import { CommanderError } from 'commander'
import { maskUrls } from '../log/mask-urls.js'
import { describeError } from '../server/report.js'
import { WRONG_USAGE } from './arguments.js'
import { complain } from './output.js'
import { programFor } from './program.js'

/** Runs one command line. It never rejects: a failure is printed, and sets `process.exitCode`. */
export async function runCommand(args: string[]): Promise<void> {
  try {
    const [first, second, ...rest] = args
    const asksHelp = first === 'help' && second !== undefined
    const program = await programFor(asksHelp ? second : first)
    // Commander's `help` looks at one word only, so `help hooks ensure` is passed down a level.
    const nested = asksHelp && program.commands.some((one) => one.commands.length > 0)
    await program.parseAsync(nested ? [second, first, ...rest] : args, { from: 'user' })
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE
      return
    }
    complain(maskUrls(describeError(error)))
    process.exitCode = 1
  }
}
