/** The settings of `withEncryption()`. */
export interface EncryptionOptions {
  /**
   * Keeps a recovery key on the server, so that a password reset needs no old password. Whoever
   * has both the device and read access to that database can then open the data. Default `true`.
   */
  recovery?: boolean;
}
