import js from '@eslint/js'
import { defineConfig, globalIgnores } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'
import { noImportCycle } from './scripts/no-import-cycle.js'

/** The folders of src/ that each folder may import. docs/architecture.md gives the reasons. */
const core = ['providers', 'log', 'chain']
const library = [...core, 'receive', 'hosts', 'app', 'hooks', 'queue', 'page', 'github']
const mayImport = {
  providers: [],
  log: ['providers'],
  chain: ['providers', 'log'],
  receive: core,
  hosts: [...core, 'receive'],
  hooks: core,
  queue: core,
  page: [...core, 'queue'],
  github: [...core, 'receive'],
  testing: [...core, 'receive', 'app'],
  server: library,
  compat: [...library, 'server'],
}
const folders = [...Object.keys(mayImport), 'app', 'index', 'cli']

const restrictImports = (files, folder, allowed, toSrc = '(\\.\\./)+') => {
  const closed = folders.filter((other) => other !== folder && !allowed.includes(other))
  const pattern = {
    regex: `^${toSrc}(${closed.join('|')})(/|\\.js$)`,
    message: `src/${folder} may import ${allowed.join(', ') || 'no other folder'}.`,
  }
  return { files, rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } }
}
const importDirections = [
  ...Object.entries(mayImport).map(([folder, allowed]) =>
    restrictImports([`src/${folder}/**`], folder, allowed),
  ),
  // This adapter is an entry point, which takes a finished app.
  restrictImports(['src/hosts/cgi.ts'], 'hosts', [...mayImport.hosts, 'app']),
  // The middleware must load nothing that builds on it.
  restrictImports(['src/{app,index}.ts'], 'app', [...core, 'receive', 'hosts'], '\\./'),
]

export default defineConfig(
  globalIgnores(['dist', 'docs/api', 'coverage', '**/node_modules']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ['error', 'smart'],
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { hookline: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: {
      'hookline/no-import-cycle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  importDirections,
)
