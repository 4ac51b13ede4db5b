// Makes a clone ready to run. It is plain JavaScript because nothing may be installed yet.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { isBuilt } from './build/stamp.js'

function isInstalled(folder) {
  const manifest = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
  return Object.keys({ ...manifest.dependencies, ...manifest.devDependencies }).every((name) =>
    existsSync(`${folder}/node_modules/${name}/package.json`),
  )
}

function run(command, cwd) {
  const { status } = spawnSync(command, { cwd, shell: true, stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}

// `npm ci` builds too, through the prepare script.
if (!isInstalled('.')) run('npm ci --include=dev', '.')
else if (!isBuilt()) run('npm run --silent build', '.')

// Large packages that only the service tests need have manifests of their own.
if (process.argv.includes('--services')) {
  for (const folder of readdirSync('test').map((name) => `test/${name}`)) {
    if (existsSync(`${folder}/package-lock.json`) && !isInstalled(folder)) {
      run('npm ci --include=dev', folder)
    }
  }
}
