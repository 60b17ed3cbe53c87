  <model name="$name">
    <pose>$x $y $wheel_radius 0 0 0</pose>
    <link name="base_link">
      <inertial>
        <mass>$body_mass</mass>
        <inertia><ixx>$body_inertia</ixx><iyy>$body_inertia</iyy><izz>$body_inertia</izz></inertia>
      </inertial>
      <collision name="body">
        <geometry><cylinder><radius>$body_radius</radius><length>$body_height</length></cylinder></geometry>
      </collision>
      <visual name="body_visual">
        <geometry><cylinder><radius>$body_radius</radius><length>$body_height</length></cylinder></geometry>
        <material><ambient>$colour 1</ambient><diffuse>$colour 1</diffuse></material>
      </visual>
      <sensor name="bumper" type="contact">
        <contact><collision>body</collision><topic>/model/$name/contacts</topic></contact>
      </sensor>
$casters
    </link>
$wheels
    <plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
      <left_joint>left_axle</left_joint>
      <right_joint>right_axle</right_joint>
      <wheel_separation>$wheel_separation</wheel_separation>
      <wheel_radius>$wheel_radius</wheel_radius>
      <min_linear_acceleration>-2</min_linear_acceleration>
      <max_linear_acceleration>2</max_linear_acceleration>
      <topic>/model/$name/cmd_vel</topic>
      <odom_topic>/model/$name/wheel_odometry</odom_topic>
    </plugin>
    <!-- The drive's own odometry starts at the robot, and drifts. This is the pose in the world. -->
    <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
      <odom_frame>map</odom_frame>
      <robot_base_frame>base_link</robot_base_frame>
      <odom_publish_frequency>20</odom_publish_frequency>
      <odom_topic>/model/$name/world_odometry</odom_topic>
    </plugin>
    <plugin filename="gz-sim-triggered-publisher-system" name="gz::sim::systems::TriggeredPublisher">
      <input type="gz.msgs.Contacts" topic="/model/$name/contacts"/>
      <output type="gz.msgs.Boolean" topic="/model/$name/bumper">data: true</output>
    </plugin>
  </model>
