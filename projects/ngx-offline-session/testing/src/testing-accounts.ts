import { inject, Injectable } from '@angular/core';
import type { KnownUser, SessionUser } from 'ngx-offline-session';
import { OPTIONS, type TestingUser } from './testing-options';

export interface Account extends SessionUser {
  password: string;
  /** Set while the device knows the user. */
  lastLoginAt: Date | undefined;
}

/** The accounts of the make-believe server, and which of them the device knows. */
@Injectable()
export class TestingAccounts {
  // In the order of their last use.
  private readonly accounts = new Map<string, Account>();

  constructor() {
    for (const user of inject(OPTIONS).users ?? []) this.save(user);
  }

  /** Adds an account, or changes what `user` gives of it. */
  save({ name, password, roles, known }: TestingUser): Account {
    const old = this.accounts.get(name);
    const account: Account = {
      name,
      password: password ?? old?.password ?? 'password',
      roles: roles ?? old?.roles ?? [],
      lastLoginAt: known ? new Date() : old?.lastLoginAt,
    };
    this.accounts.delete(name);
    this.accounts.set(name, account);
    return account;
  }

  /** As typed, then in lower case, like the real session. */
  find(typed: string): Account | undefined {
    const name = typed.trim().normalize('NFC');
    return this.accounts.get(name) ?? this.accounts.get(name.toLowerCase());
  }

  known(): KnownUser[] {
    return [...this.accounts.values()]
      .flatMap(({ name, lastLoginAt }) => (lastLoginAt ? [{ name, lastLoginAt }] : []))
      .reverse();
  }
}
