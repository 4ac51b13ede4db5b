import { answersTable } from './support/answers-table.js'
import { supportFile, underNode } from './support/launch.js'
import { GITHUB_ADDRESS } from './support/rows.js'

answersTable('CGI', {
  start: underNode([supportFile('cgi-server.js')]),
  fromGitHub: { 'x-test-address': GITHUB_ADDRESS },
})
