export const url = 'https://git.example.test/team/site.git'
export const site = (more = {}) => ({ repositories: [{ url, ...more }] })

export const SAMPLE = `# Deploys the café's site.
{
  "http-port": 8080, # a "port"
  // "log-file": "x",
  "global_deploy": ["echo pre #1", "echo post"],
  "repositories": [{
    "url": "https://me:hidden-password@git.example.test/team/site.git", // with a login
    "path": "~/site", "prepull": "make stop", "deploy": "make",
    "secret-token": "short",
    "header-filter": { "X-Token": "tiny" },
    "filters": [{ "ref": "refs/heads/master", "commits": true }]
  }]
}
`
