export type {
  AddEdit,
  ChangeEdit,
  Edit,
  PartitionFields,
  RemoveEdit,
  ResizeEdit,
} from "./edits.ts";
export { planEdit } from "./plan_edit.ts";
