# One camera's bid, for the `cameras` algorithms. Only that camera writes it; others may relay it.

string camera
string[] areas       # the areas that it covers
string task_id       # the task that it wants; empty: none
float64[] rank       # of two cameras that want one task, the lower rank gets it.
                     # smti: how many tasks follow that one in its list, and the list's length

float64[] price      # auction: what freeing the camera would cost, as (tier, score, handovers)
string[] chain       # auction: the cameras that would move to free it, itself first
bool moving          # auction: it will take another task once all agree, so nobody should switch yet

string[] plan_cameras  # optimal-matching, from the leader: each camera's task, as two arrays of equal length
string[] plan_tasks
