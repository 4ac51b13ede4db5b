/** The day on which the list below was last compared with GitHub's. docs/options.md repeats it. */
export const GITHUB_RANGES_DATE = '2026-11-08'

/** What GitHub publishes as `hooks` at https://api.github.com/meta. */
export const GITHUB_RANGES = [
  '192.30.252.0/22',
  '185.199.108.0/22',
  '140.82.112.0/20',
  '143.55.64.0/20',
  '9.234.98.160/28',
  '9.234.98.176/28',
  '9.234.106.48/28',
  '2a0a:a440::/29',
  '2606:50c0::/32',
]
