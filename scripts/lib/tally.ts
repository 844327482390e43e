/** Counting the results of `deno test`. */

import { parseXml, XmlElement, XmlError } from "@rgrove/parse-xml";

/** How many tests ended in each way. A step of a test counts as a test. */
export interface Tally {
  readonly passed: number;
  readonly failed: number;
  readonly skipped: number;
}

function childrenOf(element: XmlElement, name?: string): XmlElement[] {
  return element.children.filter((child): child is XmlElement =>
    child instanceof XmlElement && (name === undefined || child.name === name)
  );
}

function testCases(report: string): XmlElement[] {
  try {
    // A failure's message may quote bytes that XML does not allow.
    const root = parseXml(report.replace(/[^\n -~]/g, " ")).root!;
    return childrenOf(root).flatMap((suite) => childrenOf(suite, "testcase"));
  } catch (error) {
    if (error instanceof XmlError) return [];
    throw error;
  }
}

/**
 * Counts a JUnit report. A run that crashed, or ran nothing, has at least one
 * failure whatever its report says.
 */
export function countReport(report: string, runSucceeded: boolean): Tally {
  const cases = testCases(report);
  const having = (...names: string[]) =>
    cases.filter((one) =>
      childrenOf(one).some((child) => names.includes(child.name))
    ).length;
  const failed = having("failure", "error");
  const skipped = having("skipped");
  return {
    passed: cases.length - failed - skipped,
    failed: runSucceeded && cases.length > 0 ? failed : Math.max(failed, 1),
    skipped,
  };
}
