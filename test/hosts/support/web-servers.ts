// nginx and Apache around the recipes' own configuration. All that they write stays in the site.
import { chmodSync, copyFileSync, mkdirSync, readdirSync } from 'node:fs'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { SECRET } from '../../support/app.js'
import { program } from '../../support/processes.js'
import { launch } from './launch.js'

const NOBODY = 65534
const APACHE_MODULES = '/usr/lib/apache2/modules'

/** Started as root, Apache switches to a user who must be able to read the site. */
function openToAll(site) {
  for (const name of ['.', ...readdirSync(site, { recursive: true, encoding: 'utf8' })]) {
    const path = join(site, name)
    chmodSync(path, statSync(path).mode & 0o100 ? 0o755 : 0o644)
  }
}

const recipe = (site, name) => readFileSync(join(site, name), 'utf8')

export function startNginx(site, cleanUp, upstreamPort) {
  const location = recipe(site, 'nginx.conf').replace(':3000', `:${upstreamPort}`)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  return launch(site, cleanUp, program('nginx', 'nginx-light'), (port) => {
    // With no master process, nginx stays the user that started it.
    const config = `
      daemon off;
      master_process off;
      ${process.getuid() === 0 ? 'user root;' : ''}
      pid nginx.pid;
      error_log stderr;
      events {}
      http {
        access_log off;
        ${temporary.map((kind) => `${kind}_temp_path ${kind}_temp;`).join('\n')}
        server {
          listen 127.0.0.1:${port};
          ${location}
        }
      }`
    writeFileSync(join(site, 'main.conf'), config)
    return ['-p', site, '-e', 'stderr', '-c', 'main.conf']
  })
}

/** `modules` are the process model and the CGI module. `more` is added to the configuration. */
export async function startApache(site, cleanUp, modules, more = '') {
  const apache = program('apache2')
  // This Node may lie in a home folder that Apache's user cannot enter.
  mkdirSync(join(site, 'bin'))
  copyFileSync(process.execPath, join(site, 'bin/node'))
  openToAll(site)
  const log = join(site, 'error.log')
  const loads = [...modules, 'alias', 'authz_core', 'env', 'remoteip'].map(
    (name) => `LoadModule ${name}_module ${APACHE_MODULES}/mod_${name}.so`,
  )
  const server = await launch(site, cleanUp, apache, (port) => {
    const config = `
      ${loads.join('\n')}
      ${process.getuid() === 0 ? `User #${NOBODY}\nGroup #${NOBODY}` : ''}
      ServerName 127.0.0.1
      Listen 127.0.0.1:${port}
      DefaultRuntimeDir ${site}
      DocumentRoot ${site}
      PidFile apache.pid
      ErrorLog ${log}
      SetEnv PATH ${site}/bin
      RemoteIPHeader X-Test-Address
      ${recipe(site, 'apache.conf').replaceAll('/srv/webhook', site).replace('your secret', SECRET)}
      ${more}`
    writeFileSync(join(site, 'main.conf'), config)
    return ['-d', site, '-f', 'main.conf', '-DFOREGROUND']
  })
  return { ...server, output: () => readFileSync(log, 'utf8') }
}
