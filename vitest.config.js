import { readFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { inlineSourceForVitest } from './scripts/inline-source.ts'

const inProject = (path) => fileURLToPath(new URL(path, import.meta.url))
const { exports } = JSON.parse(readFileSync(inProject('package.json'), 'utf8'))

// Tests import the public entry points by name and get their sources.
const alias = Object.entries(exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => ({
    find: new RegExp(`^hookline${path.slice(1)}$`),
    replacement: inProject(target.import.default.replace('dist', 'src').replace(/js$/, 'ts')),
  }))

const services = 'test/**/*.service.test.ts'
const project = (name, include, exclude) => ({
  plugins: [inlineSourceForVitest],
  resolve: { alias },
  test: {
    name,
    include,
    exclude: ['**/node_modules/**', ...exclude],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
})

export default defineConfig({
  test: {
    // The default leaves one core idle, which on two cores is half of them.
    maxWorkers: availableParallelism(),
    projects: [
      project('main', ['test/**/*.test.ts'], [services]),
      project('services', [services], []),
    ],
  },
})
