/**
 * Its private key is tools/demo/demo-rescue-key.pem, so that anyone can try the command. A real app
 * makes its own pair with `npx ngx-offline-session keygen`, and keeps the private key secret.
 */
export const DEMO_PUBLIC_KEY = `
  MIIBojANBgkqhkiG9w0BAQEFAAOCAY8AMIIBigKCAYEAvAZE/BvaRAEO6E8wXAGAYHUYg1q2fOnih5Qm1mVJrUwqFITzTeA8
  lm/ELP5OexzuEKc4HaYg2wM5OPvmMGWznAYbyrhynipmljQvnoAEEwLUof7CGgmekI2k2cRTeJhNchm9idtRgSjLU076mTou
  jwF+skucUVP0UrotSqbsrH9HcD8m8onH7gJ6gUBDrZbD5pNX8/wfYvdpYPHeahWsiKzeuG3oGy1mCfnFur/LZOnCnTcMfC4L
  aSYXJWB3qGPBYH+izpuFtGseIIp/nzUJxmc3OjRcWlnGMwWRirHLEadV2bYlBmGj0EXvQLIgbpNJkVCm/2csCk78sCE9E6ZZ
  1jii6wPKQCjYVe3FuyLq8ltvgHz8RCi4ULEH21KNcc9bUZbpdIgaqkuafRJXPPBJ1PL9YwF6CTytHZ5EcV44lvc9D30Jpn4Q
  sXEvaf/p5GXeO69toWEJm82f6IU12+661td3YInCf1sd4c13i9QyMsj9EmaLZX8mGE55dYAZ/aenAgMBAAE=
`;
