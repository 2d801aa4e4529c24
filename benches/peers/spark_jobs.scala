// The jobs of src/cli/bench/jobs.rs on Spark's RDDs. src/compute.rs asks for them, one to a line.

import org.apache.spark.SparkContext
import org.apache.spark.rdd.RDD

object Jobs extends Serializable {
  type Tally = (Long, Long)

  def scattered(number: Long): Long = {
    val product = number * 0x9e3779b97f4a7c15L
    product ^ (product >>> 32)
  }

  def tally(numbers: RDD[Long]): Tally =
    numbers.map(number => (1L, number)).fold((0L, 0L))((a, b) => (a._1 + b._1, a._2 + b._2))

  def reduce(sc: SparkContext, items: Long, keys: Long): Tally =
    tally(sc.range(0, items).map(n => (n * 7919 % keys, n)).reduceByKey(_ + _).values)

  def cartesian(sc: SparkContext, items: Long): Tally = {
    val side = sc.range(0, items, numSlices = 4)
    (side.cartesian(side).filter { case (a, b) => (a + b) % 10 == 0 }.count(), 0L)
  }

  def join(sc: SparkContext, items: Long): Tally = {
    val left = sc.range(0, items).map(n => (scattered(n), n))
    val right = sc.range(0, items).map(n => items - 1 - n).map(n => (scattered(n), n))
    val matches = left.join(right).filter { case (key, (n, _)) => key == scattered(n) }
    tally(matches.map { case (_, (_, n)) => n })
  }

  // With its top bit flipped, a signed key sorts as the unsigned one does.
  def sort(sc: SparkContext, items: Long): Array[(Long, Long)] =
    sc.range(0, items).map(n => (scattered(n) ^ Long.MinValue, n)).sortByKey().collect()

  def tallyInOrder(pairs: Array[(Long, Long)]): Tally = {
    val hash = pairs.foldLeft(0L) { case (hash, (key, n)) => hash * 31 + (key ^ Long.MinValue ^ n) }
    (pairs.length, hash)
  }

  def timed[T](job: => T)(toTally: T => Tally): String = {
    val start = System.nanoTime()
    val result = job
    val seconds = (System.nanoTime() - start) / 1e9
    val (count, sum) = toTally(result)
    s"$count ${java.lang.Long.toUnsignedString(sum)} in $seconds"
  }

  def answer(sc: SparkContext, request: String): String = request match {
    case "version" => s"Spark ${sc.version} (${sc.master}) with Java ${Runtime.version().feature()}"
    case s"reduce $items $keys" => timed(reduce(sc, items.toLong, keys.toLong))(identity)
    case s"cartesian $items" => timed(cartesian(sc, items.toLong))(identity)
    case s"join $items" => timed(join(sc, items.toLong))(identity)
    case s"sort $items" => timed(sort(sc, items.toLong))(tallyInOrder)
  }

  // Left to itself, the shell would carry on after an error, and take the requests for Scala.
  def serve(sc: SparkContext): Unit =
    try scala.io.Source.stdin.getLines().foreach(request => println(answer(sc, request) + "\nend"))
    catch { case error: Throwable => error.printStackTrace() }
    finally System.exit(0)
}

Jobs.serve(sc)
