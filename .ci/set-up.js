// Makes a clone ready to run. It is plain JavaScript because nothing may be installed yet.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const installed = Object.keys({ ...dependencies, ...devDependencies }).every((name) =>
  existsSync(`node_modules/${name}/package.json`),
)

// `npm ci` builds too, through the prepare script.
const command = installed ? 'npm run --silent build' : 'npm ci --include=dev'
process.exitCode = spawnSync(command, { shell: true, stdio: 'inherit' }).status ?? 1
