// A difference here is a change to the public API. Additions are recorded with
// `npm run test:services -- test/api --update`. Anything else breaks a program that works today.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor'
import { expect, test } from 'vitest'
import { PROJECT, temporaryFolder } from '../support/processes.js'

const manifestPath = join(PROJECT, 'package.json')
const entryPoints = Object.entries(JSON.parse(readFileSync(manifestPath, 'utf8')).exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => [path.slice(2) || 'hookline', target.import.types])

test.each(entryPoints)('the API of %s is the recorded one', async (name, types) => {
  const folder = temporaryFolder()
  const compilerOptions = { module: 'nodenext', target: 'es2023', strict: true, skipLibCheck: true }
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: manifestPath,
    configObject: {
      projectFolder: PROJECT,
      mainEntryPointFilePath: join(PROJECT, types),
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [types] } },
      // Types that a signature names are part of it, whether or not they are exported.
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: name,
        reportFolder: folder,
        reportTempFolder: folder,
      },
      messages: { compilerMessageReporting: { default: { logLevel: 'error' } } },
    },
  })
  const errors = []
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback(message) {
      message.handled = true
      if (message.logLevel === 'error') errors.push(message.formatMessageWithoutLocation())
    },
  })
  expect(errors).toEqual([])

  const [, report] = /```ts\n+(.*)```/s.exec(readFileSync(join(folder, `${name}.api.md`), 'utf8'))
  const declarations = report.replace(/^ *\/\/.*\n/gm, '').trimEnd()
  expect(declarations).toMatch(/^export function /m)
  await expect(`${declarations}\n`).toMatchFileSnapshot(`reports/${name}.txt`)
})
