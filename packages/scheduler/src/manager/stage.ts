import type { Subscription } from 'rxjs';
import type { StageView } from '../views.js';
import type { Operator } from './operator.js';

/** A stage of a running query. Policies get it as a StageView. */
export class Stage implements StageView {
  state: StageView['state'] = 'unstarted';
  /** The tree policy's, for starting it. */
  reason = '';
  workers = 1;
  subscription: Subscription | undefined;
  rows = 0;
  /** In a query of steps: the last stage of the step before its own. */
  follows: Stage | undefined;

  constructor(
    readonly id: number,
    public pipeline: readonly Operator[],
    readonly sink: Operator | undefined,
    readonly sinkInput: number,
    readonly after: readonly Stage[],
  ) {}

  get operators(): readonly Operator[] {
    return this.sink ? [...this.pipeline, this.sink] : this.pipeline;
  }

  get label(): string {
    return this.operators.map((operator) => operator.plan.label).join(' > ');
  }

  get isReady(): boolean {
    if (this.state !== 'unstarted' || (this.follows && this.follows.state !== 'ended')) return false;
    return this.after.every((stage) => stage.state === 'ended');
  }

  /** The stage to run for this one: where all beyond its spool is ready too, rows flow on and none is spooled. */
  fused(stages: readonly Stage[]): Stage {
    const next = this.sink?.kind === 'spool' ? stages.find((stage) => stage.after.includes(this)) : undefined;
    if (!next?.after.every((stage) => stage === this || stage.state === 'ended')) return this;
    this.state = 'ended';
    next.pipeline = [...this.pipeline, ...next.pipeline.slice(1)];
    return next.fused(stages);
  }
}

/** Cuts a tree into stages at its blocking inputs and its spools. The last stage gives the result. */
export function stagesOf(root: Operator): Stage[] {
  if (root.inputs.length === 0) return [new Stage(0, [root], undefined, 0, [])];
  const stages: Stage[] = [];
  for (const step of root.kind === 'steps' ? root.inputs : [root]) {
    const first = stages.length;
    addStage(stages, step, undefined, 0);
    if (first > 0) for (let at = first; at < stages.length; at++) stages[at]!.follows = stages[first - 1];
  }
  return stages;
}

function addStage(stages: Stage[], top: Operator, sink: Operator | undefined, sinkInput: number): Stage {
  const pipeline = [top];
  for (let last = top; last.streamingInput && last.kind !== 'spool';)
    pipeline.unshift((last = last.streamingInput));
  const after: Stage[] = [];
  for (const operator of pipeline) {
    const waitsFor = operator.kind === 'spool' ? 1 : operator.plan.blockingInputs;
    for (let input = 0; input < waitsFor; input++)
      after.push(addStage(stages, operator.inputs[input]!, operator, input));
  }
  const stage = new Stage(stages.length, pipeline, sink, sinkInput, after);
  stages.push(stage);
  return stage;
}
