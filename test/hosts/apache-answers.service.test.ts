import { answersTable } from './support/answers-table.js'
import { GITHUB_ADDRESS } from './support/rows.js'
import { startApache } from './support/web-servers.js'

const apache = (...modules) => ({
  start: (site, cleanUp) => startApache(site, cleanUp, modules),
  body: 'answer held',
  fromGitHub: { 'x-test-address': GITHUB_ADDRESS },
})

answersTable('Apache with mod_cgi', apache('mpm_prefork', 'cgi'))
// This is what Debian's `a2enmod cgi` chooses under its default process model.
answersTable('Apache with mod_cgid', apache('mpm_event', 'cgid'))
