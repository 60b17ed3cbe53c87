# The extra fields of a RecordTable's record whose task is a fire. Task.msg and TaskRecord.msg describe the fields.

uint32 index  # the record's index in the table
float64 size
Growth growth
TaskSize[] sizes
