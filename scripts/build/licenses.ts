import { readdirSync, readFileSync } from 'node:fs'
import { writeOutput } from './manifest.js'

const HEAD = `# Bundled packages

The files in this folder contain code from these packages, under the licences below.
`

function describe(folder: string): string {
  const manifest = readFileSync(`${folder}/package.json`, 'utf8')
  const { name, version, license } = JSON.parse(manifest) as Record<string, string>
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
  if (files.length === 0) throw new Error(`${name} cannot be bundled: it has no licence file.`)
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim())
  return `## ${name} ${version} (${license})\n\n~~~text\n${texts.join('\n\n')}\n~~~\n`
}

/** Writes the licence of each package that one of these input files belongs to. */
export function writeLicenses(inputs: string[]): void {
  const folders = inputs.flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  )
  const sections = new Set([...new Set(folders)].map(describe).sort())
  writeOutput('dist/THIRD-PARTY-LICENSES.md', [HEAD, ...sections].join('\n'))
}
