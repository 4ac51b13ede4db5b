import { copyFileSync } from 'node:fs'
import { sqliteFile } from './support/apps.js'
import { fixture, version1Contract } from './support/version-1.js'

version1Contract(() => {
  const store = sqliteFile()
  copyFileSync(fixture('sqlite.db'), store.file)
  return store
}, 'sqlite-records.json')
