  <!-- At zero the lens looks along the x axis. A positive pan turns it to the left, and a positive tilt turns it down. -->
  <model name="$name">
    <pose>$x $y $z 0 0 0</pose>
    <link name="mast">
      <visual name="mast_visual">
        <pose>0 0 $mast_middle 0 0 0</pose>
        <geometry><cylinder><radius>0.05</radius><length>$mast</length></cylinder></geometry>
        <material><ambient>0.3 0.3 0.3 1</ambient><diffuse>0.3 0.3 0.3 1</diffuse></material>
      </visual>
    </link>
    <link name="yoke">
      <inertial><mass>1</mass><inertia><ixx>0.05</ixx><iyy>0.05</iyy><izz>0.05</izz></inertia></inertial>
    </link>
    <link name="head">
      <inertial><mass>1</mass><inertia><ixx>0.05</ixx><iyy>0.05</iyy><izz>0.05</izz></inertia></inertial>
      <visual name="head_visual">
        <geometry><box><size>0.4 0.22 0.22</size></box></geometry>
        <material><ambient>$colour 1</ambient><diffuse>$colour 1</diffuse></material>
      </visual>
      <visual name="lens_visual">
        <pose>0.26 0 0 0 1.5707963 0</pose>
        <geometry><cylinder><radius>0.08</radius><length>0.12</length></cylinder></geometry>
        <material><ambient>0.1 0.1 0.1 1</ambient><diffuse>0.1 0.1 0.1 1</diffuse></material>
      </visual>
    </link>
    <joint name="foot" type="fixed"><parent>world</parent><child>mast</child></joint>
    <joint name="pan" type="revolute">
      <parent>mast</parent>
      <child>yoke</child>
      <axis><xyz>0 0 1</xyz><limit><effort>5</effort><velocity>2</velocity></limit></axis>
    </joint>
    <joint name="tilt" type="revolute">
      <parent>yoke</parent>
      <child>head</child>
      <axis><xyz>0 1 0</xyz><limit><effort>5</effort><velocity>2</velocity></limit></axis>
    </joint>
    <plugin filename="gz-sim-joint-trajectory-controller-system" name="gz::sim::systems::JointTrajectoryController">
      <topic>/model/$name/trajectory</topic>
      <joint_name>pan</joint_name>
      <position_p_gain>10</position_p_gain>
      <velocity_p_gain>2</velocity_p_gain>
      <joint_name>tilt</joint_name>
      <position_p_gain>10</position_p_gain>
      <velocity_p_gain>2</velocity_p_gain>
    </plugin>
    <plugin filename="gz-sim-joint-state-publisher-system" name="gz::sim::systems::JointStatePublisher">
      <topic>/model/$name/joint_states</topic>
      <joint_name>pan</joint_name>
      <joint_name>tilt</joint_name>
      <update_rate>50</update_rate>
    </plugin>
  </model>
