import { callHook } from 'hookline/testing'
import { ZEROS } from './senders.js'

export const HTTPS = 'https://forge.example/acme/site.git'
export const SSH = 'git@forge.example:acme/site.git'
export const PAGE = 'https://forge.example/acme/site'

const likeGitHub = (provider) => ({
  provider,
  urls: [HTTPS, SSH, PAGE],
  push: ({ ref, before, after }) => ({
    event: 'push',
    payload: {
      ref,
      before,
      after,
      repository: { full_name: 'acme/site', clone_url: HTTPS, ssh_url: SSH, html_url: PAGE },
    },
  }),
})

/** For each forge: how it tells of one push to acme/site, and the URLs that this should give. */
export const FORGES = {
  GitHub: likeGitHub('github'),
  Gitea: likeGitHub('gitea'),
  Gogs: likeGitHub('gogs'),
  GitLab: {
    provider: 'gitlab',
    urls: [HTTPS, SSH, PAGE],
    push: ({ ref, kind, before, after }) => ({
      event: kind === 'tag' ? 'Tag Push Hook' : 'Push Hook',
      payload: {
        object_kind: kind === 'tag' ? 'tag_push' : 'push',
        ref,
        before,
        after,
        project: {
          path_with_namespace: 'acme/site',
          git_http_url: HTTPS,
          git_ssh_url: SSH,
          web_url: PAGE,
        },
      },
    }),
  },
  'Bitbucket Cloud': {
    provider: 'bitbucket',
    urls: ['https://bitbucket.org/acme/site.git', 'git@ssh.bitbucket.org:acme/site.git', PAGE],
    push({ kind, name, before, after }) {
      const side = (hash) => (hash === ZEROS ? null : { type: kind, name, target: { hash } })
      return {
        event: 'repo:push',
        payload: {
          push: { changes: [{ old: side(before), new: side(after) }] },
          repository: { full_name: 'acme/site', links: { html: { href: PAGE } } },
        },
      }
    },
  },
  'Bitbucket Data Center': {
    provider: 'bitbucket',
    urls: [HTTPS, SSH, PAGE],
    push: ({ ref, before, after }) => ({
      event: 'repo:refs_changed',
      payload: {
        changes: [{ ref: { id: ref }, refId: ref, fromHash: before, toHash: after }],
        repository: {
          slug: 'site',
          project: { key: 'acme' },
          links: { clone: [{ href: HTTPS }, { href: SSH }], self: [{ href: PAGE }] },
        },
      },
    }),
  },
}

/** What hooks are told of a payload. */
export async function contextOf(provider, event, payload) {
  const hook = (_payload, _event, _delivery, _log, { pushes, repository }) => ({
    pushes,
    repository,
  })
  return (await callHook(hook, payload, { provider, event })).result
}
