// A recipe of docs/deploying.md, in which only what names the machine or GitHub is replaced.
import { join } from 'node:path'
import { forge, gitServer, read } from '../hooks/forge.js'
import { TOKEN, statusForge } from '../hooks/status-forge.js'
import { hookline, startServer } from '../server/command.js'
import { SECRET } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { PROJECT, freePort, temporaryFolder } from '../support/processes.js'

const manual = read(PROJECT, 'docs/deploying.md')

export function codeOf(heading, language) {
  const section = manual.split(/^## /m).find((text) => text.startsWith(`${heading}\n`))
  return new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(section)[1]
}

/** A package whose `build` script needs a development dependency, and no registry. */
export function npmPackage(build) {
  const manifest = { name: 'site', devDependencies: { tool: 'file:tool' } }
  const tool = { name: 'tool', version: '1.0.0', bin: { tool: 'tool.sh' } }
  const packages = {
    '': manifest,
    'node_modules/tool': { resolved: 'tool', link: true },
    tool: { version: tool.version, dev: true, bin: tool.bin },
  }
  return {
    'package.json': JSON.stringify({ ...manifest, scripts: { build: 'tool' } }),
    'package-lock.json': JSON.stringify({ name: 'site', lockfileVersion: 3, packages }),
    'tool/package.json': JSON.stringify(tool),
    'tool/tool.sh': `#!/bin/sh\n${build}\n`,
    '.npmrc': 'offline=true\naudit=false\nfund=false\nupdate-notifier=false\n',
  }
}

export async function recipe(heading, repository, folder = temporaryFolder()) {
  const site = forge(temporaryFolder(), `octo-org/${repository}.git`)
  const [github, port, remote] = [await statusForge(), await freePort(), await gitServer(site.root)]
  const code = (language) =>
    codeOf(heading, language)
      .replaceAll('/srv/', `${folder}/srv/`)
      .replaceAll('https://github.com', remote)
      .replaceAll(/(?<=[:(])8080\b/g, String(port))
      .replace('status: {}', `status: { api: '${github.api}' }`)

  /** From one of GitHub's addresses, as a proxy passes it on. */
  const send = (url, push) => {
    const body = JSON.stringify({ ...push, repository: { full_name: `octo-org/${repository}` } })
    return post(url, body, { ...githubHeaders(body, SECRET), 'x-forwarded-for': '192.30.252.1' })
  }
  const serveConfig = async (files = {}, env = {}) =>
    startServer(['hooks.yaml'], {
      folder,
      files: {
        'hooks.yaml': code('yaml'),
        'webhook.secret': SECRET,
        'github.token': TOKEN,
        ...files,
      },
      env: {
        NODE_ENV: 'production',
        GITHUB_API_URL: await serve((_req, res) =>
          res.setHeader('content-type', 'application/json').end('{"hooks":["192.30.252.0/22"]}'),
        ),
        ...env,
      },
    })
  const command = (name, ...flags) => hookline([name, 'hooks.yaml', ...flags], { folder })
  const statesOf = ({ after }) =>
    github.posts.filter(({ sha }) => sha === after).map(({ state }) => state)
  return {
    site,
    folder,
    srv: join(folder, 'srv'),
    port,
    code,
    send,
    serveConfig,
    command,
    statesOf,
  }
}
