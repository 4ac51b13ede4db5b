// A busy worker claims and saves many records in the same tick. One script call for all of them
// takes far less CPU, in Node and in Redis, than one each (bench/queue-drain.ts).

export type Argument = string | number | Buffer

/** A script call returns early after this many body bytes. The rest go in another call. */
const BATCH_BYTES = 1024 * 1024

/** Makes a script that runs `body` for each `count` arguments, and returns a list of the results. */
export function batchScript(count: number, body: string): string {
  return `
local results, bytesRead = {}, 0
local function step(...) ${body} end
for at = 1, #ARGV, ${count} do
  results[#results + 1] = step(unpack(ARGV, at, at + ${count - 1}))
  if bytesRead > ${BATCH_BYTES} then break end
end
return results`
}

interface Call<Reply> {
  values: readonly Argument[]
  resolve(reply: Reply): void
  reject(error: unknown): void
}

/** Batches the calls of one tick into one call of a `batchScript`, which must be idempotent. */
export function batchCalls<Reply>(
  runScript: (values: Argument[]) => Promise<Reply[]>,
): (values: readonly Argument[]) => Promise<Reply> {
  const send = async (calls: Call<Reply>[]): Promise<void> => {
    try {
      while (calls.length > 0) {
        const replies = await runScript(calls.flatMap(({ values }) => values))
        for (const reply of replies) calls.shift()?.resolve(reply)
      }
    } catch (error) {
      // A damaged record must fail only its own call.
      if (calls.length > 1) for (const call of calls) void send([call])
      else calls[0]?.reject(error)
    }
  }
  const waiting: Call<Reply>[] = []
  return (values) =>
    new Promise((resolve, reject) => {
      const isFirst = waiting.push({ values, resolve, reject }) === 1
      if (isFirst) process.nextTick(() => void send(waiting.splice(0)))
    })
}
