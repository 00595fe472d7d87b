// The shapes that page.go writes. This file is for the type checker only.

/**
 * @typedef {object} Gantt
 * @property {{name: string, label: string, group: string, colour: string, ink: string}[]} tasks
 * @property {number} slots
 * @property {number} cores
 * @property {number} from
 * @property {number} span
 * @property {number} milliseconds of a quantum, or 0
 * @property {string} quantum
 * @property {number} quantumCycles
 * @property {string} level the shared cache, "L2" or "L3"
 * @property {boolean} jobsEnd whether jobs end within quanta
 * @property {number[][]} runs
 * @property {{task: number, state: string, lock: string, from: number, to: number}[] | null} locks
 * @property {number[][] | null} arrows
 */

/**
 * @typedef {object} Run One quantum that ran.
 * @property {number} slot
 * @property {number} core
 * @property {number} task
 * @property {number} quantum
 * @property {number} job
 * @property {number} release
 * @property {number} deadline
 * @property {number} window which of the task's windows it belongs to
 * @property {string} mark X, or a letter of the legend
 * @property {number} spread
 * @property {number} cycles
 * @property {number} accesses
 * @property {number} misses
 * @property {boolean} late
 * @property {number} end the cycle of the quantum at which its job ended, or -1
 */
