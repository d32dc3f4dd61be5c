import { TestbedHarnessEnvironment } from '@angular/cdk/testing/testbed';
import { TestBed } from '@angular/core/testing';
import { provideRouter } from '@angular/router';
import { provideTestingSession, TestingSession } from 'ngx-offline-session/testing';
import { LoginComponent } from 'ngx-offline-session/ui';
import { LoginHarness } from './public-api';

describe('The login harness', () => {
  let form: LoginHarness;
  let session: TestingSession;

  beforeEach(async () => {
    const users = [{ name: 'ann', password: 'secret', known: true }];
    TestBed.configureTestingModule({
      providers: [provideRouter([]), provideTestingSession({ users })],
    });
    session = TestBed.inject(TestingSession);
    const fixture = TestBed.createComponent(LoginComponent);
    form = await TestbedHarnessEnvironment.harnessForFixture(fixture, LoginHarness);
  });

  it('reads the reason for a failure, and waits for a login', async () => {
    await form.logIn('ann', 'wrong');
    expect(await form.getProblem()).toContain('wrong');
    await form.logIn('ann', 'secret');
    expect(session.isLoggedIn()).toBeTrue();
    expect(await form.getProblem()).toBeUndefined();
  });

  it('picks a known user', async () => {
    expect(await form.getKnownUsers()).toEqual(['ann']);
    await form.chooseKnownUser('ann');
    expect(await form.getName()).toBe('ann');
    await expectAsync(form.chooseKnownUser('bo')).toBeRejectedWithError(/does not offer "bo"/);
  });

  it('tells when the form is checking', async () => {
    expect(await form.isChecking()).toBeFalse();
    session.setStatus({ verifying: true });
    expect(await form.isChecking()).toBeTrue();
  });
});
