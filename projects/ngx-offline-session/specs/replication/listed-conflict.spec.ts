import { useWorld } from '../support/world';

describe('a listed conflict that leaves the filter', () => {
  const world = useWorld({ config: { pull: { selector: { team: 'a' } } } });

  it('is kept up to date although the server has only one leaf', async () => {
    const { site } = world;
    await site.setValidator('function (doc) { if (doc.bad) throw { forbidden: "No." }; }');
    await world.editOnServer('job', { team: 'a' });
    const tab = await world.working();
    await tab.edit('job', { bad: true });
    await tab.session.sync();
    await world.editOnServer('job', { text: 'edited' });
    await tab.reaches({ conflicts: ['job'] });

    await world.editOnServer('job', { team: 'b' });
    await tab.session.sync();
    expect((await tab.db.get('job'))['team']).toBe('b');
  });
});
