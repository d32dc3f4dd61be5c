import { TestbedHarnessEnvironment } from '@angular/cdk/testing/testbed';
import { TestBed } from '@angular/core/testing';
import { provideRouter } from '@angular/router';
import { provideTestingSession, TestingSession } from 'ngx-offline-session/testing';
import { LoginHarness } from 'ngx-offline-session/testing/harness';
import { LoginComponent } from 'ngx-offline-session/ui';
import { expect, it } from 'vitest';

it('logs in through the harness', async () => {
  TestBed.configureTestingModule({
    providers: [provideRouter([]), provideTestingSession({ users: [{ name: 'ann' }] })],
  });
  const fixture = TestBed.createComponent(LoginComponent);
  const form = await TestbedHarnessEnvironment.harnessForFixture(fixture, LoginHarness);
  await form.logIn('ann', 'wrong');
  expect(await form.getProblem()).toContain('wrong');
  await form.logIn('ann', 'password');
  expect(TestBed.inject(TestingSession).isLoggedIn()).toBe(true);
});
