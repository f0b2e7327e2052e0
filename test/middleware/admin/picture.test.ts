import fc from 'fast-check';
import { draw, MOST_LINKS } from '../../../middleware/admin/picture';

const bundle = (at: number) => ({ kind: 'role' as const, name: `${at}${'x'.repeat(at * 3)}` });
const hierarchies = fc
  .array(fc.tuple(fc.nat(12), fc.integer({ min: 1, max: 6 })), { minLength: 1, maxLength: 80, size: 'max' })
  .map((pairs) =>
    pairs.map(([at, step]) => ({ heir: bundle(at), parent: bundle(at + step), isPartial: false })),
  );

test('boxes never overlap, stay in the picture, and stand to the left of what they inherit', () => {
  fc.assert(
    fc.property(hierarchies, (links) => {
      const { boxes, width, height, isCut } = draw(links);
      const boxOf = ({ name }) => boxes.find(({ text }) => text === name);
      const overlaps = (a, b) =>
        a !== b && a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 30;
      expect(isCut).toBe(links.length > MOST_LINKS);
      expect(
        links
          .slice(0, MOST_LINKS)
          .filter(({ heir, parent }) => boxOf(heir).x + boxOf(heir).width >= boxOf(parent).x),
      ).toEqual([]);
      expect(boxes.filter((a) => boxes.some((b) => overlaps(a, b)))).toEqual([]);
      expect(boxes.filter((box) => box.x + box.width > width || box.y + 15 > height || box.y < 15)).toEqual(
        [],
      );
    }),
    { seed: 7, numRuns: 50 },
  );
});
