// The days of the panel's date fields.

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
