      <collision name="walls">
        <geometry><mesh><uri>$path</uri></mesh></geometry>
      </collision>
      <visual name="walls_visual">
        <geometry><mesh><uri>$path</uri></mesh></geometry>
        <material><ambient>0.5 0.5 0.55 1</ambient><diffuse>0.5 0.5 0.55 1</diffuse></material>
      </visual>
