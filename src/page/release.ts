// What the page needs of a `release` hook. The types repeat the hook's, which the page never imports.

export interface KeptRelease {
  name: string
  sha: string
  ref?: string
  title?: string
  live: boolean
  createdAt: number
}

export interface RootEvent {
  at: number
  cause: string
  sha: string
  title: string
  release?: string | undefined
  result: 'live' | 'failed' | 'switched-back'
  error?: string | undefined
}

export interface PageRelease {
  list(): Promise<KeptRelease[]>
  rollback(name?: string): Promise<KeptRelease>
  /** A hook of 0.2.0 has none. */
  history?(): Promise<RootEvent[]>
}
