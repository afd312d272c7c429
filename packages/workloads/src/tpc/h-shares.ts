import { sumOf } from '@mixload/core';

// What follows from the rules by which TPC-H's rows are generated.

/** An order's date is one of so many from 1992-01-01. Each of its lines ships 1 to 121 days later. */
const ORDER_DAYS = 2406;
const SHIP_DAYS = 121;
const MEAN_SHIP_DAYS = 61;
/** Each is as likely as another. */
const LINE_COUNTS = [1, 2, 3, 4, 5, 6, 7];
const SHIP_LAGS = Array.from({ length: SHIP_DAYS }, (_, at) => at + 1);
/** The days up to 1995-03-15, which is q3's date, and through 1995-06-17, which is the data's present. */
const [Q3_DAY, PAST_DAYS] = [1169, 1264];

/** The share of the orders, or of the lines, that have a date in a span well inside the seven years. */
export const days = (count: number) => count / ORDER_DAYS;

/** The share of the orders that have a line of a kind, of which this is the share. */
export const withAnyLine = (share: number) =>
  sumOf(LINE_COUNTS, (lines) => 1 - (1 - share) ** lines) / LINE_COUNTS.length;

/** How many different values so many uniform draws give. */
export const distinct = (values: number, draws: number) => -values * Math.expm1(-draws / values);

/** The generator gives the orders of every third customer to a neighbour. */
export const customersOf = (orders: number, customers: number) =>
  distinct(customers / 3, (2 * orders) / 3) + distinct(customers / 3, orders / 3);

/** Received after the date that was promised: a mean of 61 + 15.5 days, against 60. */
const late = 76.5 / SHIP_DAYS;
/** Summed over the days before a date: the share of that day's orders with a line that ships after it. */
const openOrderDays = sumOf(SHIP_LAGS, (lag) => withAnyLine(1 - lag / SHIP_DAYS));
const amongLines = (shareOf: (lines: number) => number) =>
  sumOf(LINE_COUNTS, (lines) => lines * shareOf(lines)) / sumOf(LINE_COUNTS, (lines) => lines);

export const LINES = {
  late,
  /** Shipped before the promised date, and yet late. */
  lateInTransit: 14.5 / SHIP_DAYS,
  /** Half of those that have been received. */
  returned: days(PAST_DAYS - 76.5) / 2,
  /** By 1998-09-02, which is 31 days after the last order. */
  shippedForQ1: 1 - days(sumOf(SHIP_LAGS, (lag) => Math.max(0, lag - 31)) / SHIP_DAYS),
  shippedAfterQ3: days(ORDER_DAYS - Q3_DAY - 1 + MEAN_SHIP_DAYS),
  /** Ordered before q3's date, and shipped after it. */
  openAtQ3: days(MEAN_SHIP_DAYS - 1),
  withOthers: amongLines((lines) => (lines > 1 ? 1 : 0)),
  /** In an order that has others, none of which is late. */
  withOthersOnTime: amongLines((lines) => (lines > 1 ? (1 - late) ** (lines - 1) : 0)),
};

export const ORDERS = {
  beforeQ3: days(Q3_DAY),
  openAtQ3: days(openOrderDays),
  /** All their lines have shipped. */
  finished: days(PAST_DAYS - 1 - openOrderDays),
  /** Over 300 units takes seven lines of 1 to 50, and C(56, 7) of their combinations give that. */
  large: 231_917_400 / 50 ** 7 / LINE_COUNTS.length,
};
