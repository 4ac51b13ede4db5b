import { z } from 'zod'
import type { QueueOptions } from '../../queue/options.js'
import { count, milliseconds } from './values.js'

/** The settings that both the top-level `queue` and a route's own take. */
export const queueOptions = {
  concurrency: count.describe('How many deliveries run at once. Default: 1.').optional(),
  attempts: count.describe('How often the hooks may fail. Default: 5.').optional(),
  backoffMs: milliseconds.describe('The wait before the first retry.').optional(),
  leaseMs: milliseconds.describe('How long a worker may be unresponsive.').optional(),
  retentionDays: z.number().positive().describe('How long records stay. Default: 7.').optional(),
  worker: z.boolean().describe('With false, another process runs the hooks.').optional(),
  orderBy: z
    .literal('repository')
    .describe("Runs each repository's deliveries in order.")
    .optional(),
  timeoutMs: milliseconds.describe('How long an attempt may take. Default: no limit.').optional(),
} satisfies Record<Exclude<keyof QueueOptions, 'name' | 'duplicateScope'>, z.ZodType>
