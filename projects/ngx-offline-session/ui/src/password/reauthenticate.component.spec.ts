import { ReauthenticateComponent } from 'ngx-offline-session/ui';
import { until } from '../../../specs/support/until';
import { useWorld } from '../../../specs/support/world';
import { mount } from '../../specs/mount';

describe('ReauthenticateComponent', () => {
  const world = useWorld();

  it('appears when it is needed, and keeps what was typed through an outage', async () => {
    await world.working();
    const tab = await world.device.reload();
    const page = mount(tab, ReauthenticateComponent);
    await tab.session.sync();
    expect(page.query('form')).toBeNull();

    await world.site.expireSessions();
    await tab.edit('note');
    await page.fill('password', world.ann.password);
    await world.site.goOffline();
    await tab.session.sync().catch(() => undefined);
    await tab.reaches({ problem: 'unreachable' });
    await tab.app.whenStable();
    expect(page.query('[name=password]')?.value).toBe(world.ann.password);

    await world.site.goOnline();
    await page.click('[type=submit]');
    await world.arrives('note');
    await until(() => !page.query('form'));
  });
});
