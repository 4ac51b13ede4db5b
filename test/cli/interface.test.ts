// A difference here is a change to the command line. Additions are recorded with
// `npm test -- test/cli/interface --update`. Anything else breaks a script that works today.
import { expect, test } from 'vitest'
import { programFor } from '../../src/cli/program.js'
import { formats } from '../../src/cli/formats.js'

const pathOf = (command) => (command.parent ? `${pathOf(command.parent)} ` : '') + command.name()
const withInner = (command) => [command, ...command.commands.flatMap(withInner)]

async function everyCommand() {
  const root = await programFor(undefined)
  const loaded = root.commands.map(async (one, at) => (await programFor(one.name())).commands[at])
  return [root, ...(await Promise.all(loaded)).flatMap(withInner)]
}

function helpOf(command) {
  let text = ''
  command.configureOutput({ writeOut: (part) => (text += part), getOutHelpWidth: () => 80 })
  command.outputHelp()
  return text
}

/** What a script depends on, and the help does not show. */
function unshownIn({ options }) {
  return options.flatMap(({ flags, hidden, conflictsWith }) => [
    ...(hidden ? [`Hidden: ${flags}\n`] : []),
    ...conflictsWith.map((other) => `Exclusive: ${flags} and ${other}\n`),
  ])
}

test("every command's flags and help are the recorded ones", async () => {
  const sections = (await everyCommand()).map((command) =>
    [`### ${pathOf(command)}\n`, helpOf(command), ...unshownIn(command)].join(''),
  )
  await expect(sections.join('\n')).toMatchFileSnapshot('recorded/help.txt')
})

test("every spelling of the formats' flags is the recorded one", async () => {
  const lines = formats.flatMap(({ name, flags = [] }) =>
    flags.map(({ spellings, value, unsupported }) =>
      [`${name}:`, ...spellings, value && `<${value}>`, unsupported && `(${unsupported})`]
        .filter(Boolean)
        .join(' '),
    ),
  )
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('recorded/format-flags.txt')
})

test('every command has an example of its own', async () => {
  for (const command of await everyCommand()) {
    expect(helpOf(command)).toContain(`Examples:\n  ${pathOf(command)} `)
  }
})
