import type { Picture } from '../picture';
import { Card } from './parts';

function Box({ kind, isCurrent, href, text, label, x, y, width }: Picture['boxes'][number]) {
  return (
    <a class={`${kind ?? ''}${isCurrent ? ' current' : ''}`} href={href}>
      <title>
        {kind} {text}
      </title>
      <rect x={x} y={y - 15} width={width} height="30" rx={kind === 'plan' ? 15 : 6} />
      <text x={x + width / 2} y={y + 4}>
        {label}
      </text>
    </a>
  );
}

export function InheritancePicture({ picture }: { picture: Picture | undefined }) {
  if (!picture) return null;
  const { width, height, boxes, arrows, isCut } = picture;
  return (
    <Card title="Inheritance">
      <div class="scroll picture" role="group" aria-label="What inherits what" tabindex={0}>
        <svg width={width} height={height} viewBox={`0 0 ${width} ${height}`}>
          <marker id="tip" markerWidth="7" markerHeight="7" refX="7" refY="3.5" markerUnits="userSpaceOnUse">
            <path d="M0 0 7 3.5 0 7z" />
          </marker>
          {arrows.map(({ isPartial, path }) => (
            <path class={isPartial ? 'arrow partial' : 'arrow'} d={path} marker-end="url(#tip)" />
          ))}
          {boxes.map((box) => (
            <Box {...box} />
          ))}
        </svg>
      </div>
      <ul class="unseen">
        {arrows.map(({ words }) => (
          <li>{words}</li>
        ))}
      </ul>
      <p class="foot">
        An arrow points to what is inherited.
        {arrows.some(({ isPartial }) => isPartial) && ' A dashed one holds in some tenants only.'}
        {isCut && ` There are more links than these ${arrows.length}: open a box to see its own.`}
      </p>
    </Card>
  );
}
