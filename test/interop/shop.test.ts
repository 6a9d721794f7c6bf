import { expect, it, onTestFinished } from 'vitest';
import { kafkaNode } from '../support/kafka-node.js';
import { consume, describeWithJava } from '../support/kafka.js';
import { reservePorts } from '../support/ports.js';
import { seeded } from '../support/random.js';
import { scratchFolder } from '../support/scratch.js';
import { buildShop, startShop } from './support/shop.js';

const RATES = { EUR: 1, USD: 0.9, GBP: 1.2 };
const SHOPS = ['books', 'bikes', 'beans', 'boots', 'bread', 'bells'];

describeWithJava('the shop tutorial, built from the packed package', () => {
  it(
    'gives exact revenue through a killed instance and a restarted broker',
    { timeout: 600_000 },
    async () => {
      const cwd = await buildShop(scratchFolder());
      const [port, controllerPort] = await reservePorts(2);
      const kafka = await kafkaNode({ port, controllerPort });
      onTestFinished(kafka.remove);
      await kafka.start();
      const [survivor, victim] = await Promise.all([1, 2].map(() => startShop(cwd, kafka.address)));
      await expect.poll(() => victim.output()).toMatch(/Reading partitions? \d+ of/);

      const random = seeded(20);
      const owed = new Map(SHOPS.map((shop) => [shop, { cents: 0, sales: 0 }]));
      let orders = 0;
      const sell = async (count) => {
        for (let n = 0; n < count; n++) {
          const [id, shop, cents] = [`${orders++}`, random.pick(SHOPS), 1 + random.below(10_000)];
          const currency = random.pick(Object.keys(RATES));
          await survivor.post('/orders', { id, shop, cents, currency });
          if (random.chance(0.2)) continue;
          await survivor.post('/payments', { orderId: id });
          owed.get(shop).cents += Math.round(cents * RATES[currency]);
          owed.get(shop).sales += 1;
        }
      };
      const expectRevenueAt = (instance) =>
        expect
          .poll(() => Promise.all(SHOPS.map((shop) => instance.get(`/revenue/${shop}`))))
          .toEqual(SHOPS.map((shop) => ({ shop, cents: owed.get(shop).cents })));

      await sell(100);
      for (const instance of [survivor, victim]) await expectRevenueAt(instance);

      // It is killed while results are coming, and so with calls and transactions under way.
      const results = consume('revenue', kafka.address);
      const before = [...owed.values()].reduce((sum, { sales }) => sum + sales, 0);
      while (results.records().length <= before) await sell(5);
      await victim.stop('SIGKILL');
      await sell(100);
      await expectRevenueAt(survivor);

      await kafka.kill();
      await expect.poll(() => survivor.get('/health')).toMatchObject({ status: 'error' });
      await kafka.start();
      await expect.poll(() => survivor.get('/health')).toMatchObject({ status: 'ok' });
      await sell(100);
      await expectRevenueAt(survivor);

      const published = await results.complete();
      for (const [shop, { cents, sales }] of owed) {
        const sums = published
          .filter(({ key }) => key === shop)
          .map(({ value }) => JSON.parse(value));
        expect(sums).toHaveLength(sales);
        expect(sums.at(-1)).toEqual({ shop, cents });
      }
      expect(await consume('orders-dlq', kafka.address).complete()).toEqual([]);
      expect(await survivor.stop()).toBe('SIGTERM');
    },
  );
});
