/** The text with stars for the password of any URL in it, whether before the host or in the query. */
export function hidePasswords(text: string): string {
  // People paste passwords with slashes, spaces and at signs unescaped, so all up to the last at sign goes.
  return text
    .replace(/(:\/\/[^\s:/@]*:).*@/g, '$1***@')
    .replace(/:\/\/[^\s:/@]+@/g, '://***@')
    .replace(/([?&]password=)[^\s&]*/gi, '$1***');
}
