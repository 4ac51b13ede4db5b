import { z } from 'zod'
export const configSchema = z.strictObject({
  host: z.string().optional(),
  port: z.int().min(0).max(65_535).optional(),
  routes: z.record(z.string().startsWith('/'), z.record(z.string(), z.unknown())),
})
