import { InvalidArgumentError } from 'commander'
import type { Command } from 'commander'
import { examples, notEmpty } from './arguments.js'
import type { DeployFlags } from './deploy-now.js'

function commitId(text: string): string {
  if (/^[\da-f]{7,64}$/i.test(text)) return text.toLowerCase()
  throw new InvalidArgumentError("It must be a commit's id, or its first 7 characters or more.")
}

export function define(command: Command): void {
  command
    .argument('<config>', 'the config that has the Deploy or Release hook')
    .option('--route <path>', 'the route, if several have such a hook', notEmpty)
    .option('--tag <name>', 'the tag, for a hook that follows tags', notEmpty)
    .option('--commit <sha>', 'the commit, for a hook that has `commit`', commitId)
    .option('--force', 'build a commit that is live, failed, cancelled or rolled back')
    .addHelpText(
      'after',
      '\nIt exits with 0 only if the commit is then live.\n' +
        examples(
          'hookline deploy hooks.yaml',
          'hookline deploy hooks.yaml --route /api --tag v1.2.0',
        ),
    )
    .action(async (path: string, flags: DeployFlags) => {
      const { deployNow } = await import('./deploy-now.js')
      await deployNow(path, flags, command)
    })
}
