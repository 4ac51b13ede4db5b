import js from '@eslint/js'
import { defineConfig, globalIgnores } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'

/** The folders of src/ that each folder may import. docs/architecture.md gives the reasons. */
const rooms = {
  providers: [],
  chain: ['providers'],
  receive: ['providers', 'chain'],
  hosts: ['receive'],
  hooks: ['chain'],
  queue: ['chain'],
  page: ['queue'],
  github: ['receive'],
  testing: ['providers', 'chain'],
}
const folders = [...Object.keys(rooms), 'server', 'cli']

const importDirections = Object.entries(rooms).map(([room, allowed]) => {
  const closed = folders.filter((other) => other !== room && !allowed.includes(other))
  const message = `src/${room} may import ${allowed.join(' and ') || 'no other folder'}.`
  const patterns = [
    { regex: `^(\\.\\./)+(${closed.join('|')})/`, message, allowTypeImports: true },
    { regex: '^(\\.\\./)+(app|index|options)\\.js$', message, allowTypeImports: true },
  ]
  return {
    files: [`src/${room}/**`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  }
})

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
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  importDirections,
)
