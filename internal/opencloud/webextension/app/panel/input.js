// Reads what people type into the panel's form.

/**
 * Finds each address once in a list, which may be pasted from a mail program: "Lee, Ann" <ann@example.com>; bo@example.com
 * What is no address is returned too, so that it gets an error and is not lost.
 * @param {string} text
 */
export function splitAddresses(text) {
  const entries = text.match(/(?:"[^"\n]*"|[^,;\n])+/g) ?? []
  const addresses = entries.flatMap((entry) => {
    const named = entry.match(/^[^<>@]*<([^<>]+)>\s*$/) ?? entry.match(/^\s*"[^"]*"\s*<([^<>]+)>\s*$/)
    const words = entry.trim().split(/\s+/)
    if (named) {
      return [named[1].trim()]
    }
    return words.every((word) => word.includes('@')) ? words : [entry.trim()]
  })
  return [...new Set(addresses.filter(Boolean))]
}

/**
 * The user's own calendar day, as a date input has it.
 * @param {Date} time
 */
export function dayOf(time) {
  const twoDigits = (/** @type {number} */ number) => String(number).padStart(2, '0')
  return `${time.getFullYear()}-${twoDigits(time.getMonth() + 1)}-${twoDigits(time.getDate())}`
}

/**
 * The last second of one of the user's days, as Web's own end dates have it, or '' for no day.
 * @param {string} day
 * @param {string} [latest] a time that the result does not pass
 */
export function endOfDay(day, latest) {
  if (!day) {
    return ''
  }
  const end = new Date(`${day}T23:59:59`)
  return latest && end > new Date(latest) ? latest : end.toISOString()
}
