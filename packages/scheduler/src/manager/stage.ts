import type { Subscription } from 'rxjs';
import type { StageView } from '../views.js';
import type { Operator } from './operator.js';

/** A stage of a running query. Policies get it as a StageView. */
export class Stage implements StageView {
  /** `chosen` lasts from the tree policy's word until all its operators are placed. */
  state: 'unstarted' | 'chosen' | 'running' | 'ended' = 'unstarted';
  /** The tree policy's, for starting it. */
  reason = '';
  subscription: Subscription | undefined;
  rows = 0;

  constructor(
    readonly id: number,
    readonly pipeline: readonly Operator[],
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
    return this.state === 'unstarted' && this.after.every((stage) => stage.state === 'ended');
  }
}

/** Cuts a tree into stages at its blocking inputs. The last stage gives the result. */
export function stagesOf(root: Operator): Stage[] {
  const stages: Stage[] = [];
  addStage(stages, root, undefined, 0);
  return stages;
}

function addStage(stages: Stage[], top: Operator, sink: Operator | undefined, sinkInput: number): Stage {
  const pipeline = [top];
  for (let below = top.streamingInput; below; below = below.streamingInput) pipeline.unshift(below);
  const after: Stage[] = [];
  for (const operator of pipeline) {
    for (let input = 0; input < operator.plan.blockingInputs; input++) {
      after.push(addStage(stages, operator.inputs[input]!, operator, input));
    }
  }
  const stage = new Stage(stages.length, pipeline, sink, sinkInput, after);
  stages.push(stage);
  return stage;
}
